import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from nullpoint import InputError
from nullpoint.records.files import to_csv
from nullpoint.records.journal import Entry, Journal, read_entries

HERE = Path()
FILE = Path("journal.sqlite")


@pytest.fixture
def entries():
    written = [
        Entry("run", 0.0, {"procedure": "x"}),
        *(Entry("reading", n / 3, {"ratio": 0.9}) for n in range(300)),
    ]
    Journal.create(HERE, *written).close()
    return written


def sql(statement):
    with closing(sqlite3.connect(FILE)) as db, db:
        db.execute(statement)


def test_what_is_appended_can_be_read_at_once(entries):
    with closing(Journal(HERE)) as journal:
        journal.append(Entry("block", 1, {"name": "1"}))
        assert read_entries(HERE) == [*entries, ("block", 1.0, {"name": "1"})]
    assert [path.name for path in HERE.iterdir()] == [FILE.name]


@pytest.mark.parametrize(
    "damage",
    [
        # Every one, since the first may be in unused bytes, which not every build of SQLite wipes.
        lambda: FILE.write_bytes(FILE.read_bytes().replace(b":0.9}", b":0.8}")),
        lambda: sql("UPDATE log SET data = replace(data, '0.9', '0.8') WHERE id = 7"),
        lambda: FILE.write_bytes(FILE.read_bytes()[:6000]),
        lambda: FILE.write_bytes(b"not a database" * 100),
        lambda: FILE.write_bytes(b""),
        lambda: sql("DELETE FROM log WHERE id = 7"),
    ],
)
def test_damage_is_reported_and_left_alone(entries, damage):
    damage()
    before = FILE.read_bytes()
    with pytest.raises(InputError, match=r"journal\.sqlite: the journal is damaged"):
        read_entries(HERE)
    assert FILE.read_bytes() == before


def test_a_newer_format_is_refused(entries):
    sql("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="format 99 is newer"):
        read_entries(HERE)


def test_text_is_no_formula_in_a_spreadsheet():
    assert to_csv(["a", "b"], [["=1+1", -1.5]]).splitlines() == ["a,b", "'=1+1,-1.5"]
