import csv
import json
import runpy
from datetime import datetime, time, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread
from time import sleep

import pytest
from hypothesis import given
from hypothesis import strategies as st

import nullpoint
from nullpoint import InputError, MeasurementError, Quantity
from nullpoint.errors import PersonNeeded
from nullpoint.lab.run import notifying
from nullpoint.lab.sequence.timetable import next_after, parse_moment
from nullpoint.lab.sequence.verdicts import judge
from nullpoint.procedures.attenuation.insertion_loss import InsertionLoss
from nullpoint.testing.checks import result_in
from tests.lab.run.test_resuming import AUTOMATIC, rf_is_on, snapshot
from tests.support import ROOT, SHORT, command, write

STEP = '[[step]]\nprocedure = "insertion-loss"\nset = { sets = 2, readings = 5 }\n'
FAILING = STEP + 'sim_set = { loss = "60 dB" }\n'


def run(text, **options):
    return nullpoint.run(
        write("s.toml", text), **{"sim": True, "seed": 1, "bench": AUTOMATIC, "out": "night"} | options
    )


def stop_in(step):
    def progress(progress):
        if progress.step.startswith(step) and progress.readings == 7:
            raise KeyboardInterrupt

    return progress


def test_the_overnight_example():
    done = command(
        "run",
        ROOT / "examples/overnight.toml",
        "--bench",
        AUTOMATIC,
        "--sim",
        "--unattended",
        "--json",
        "--out",
        "night",
    )
    result = json.loads(done.stdout)
    assert (result["status"], result["verdict"], result["person_needed"]) == ("complete", "pass", [])
    assert result == result_in("night")
    assert result["bench_seconds"] >= 12 * 3600
    assert result["highest_levels"] == {"source": {"W": 1.5e-3}}
    assert "No person is needed" in done.stderr
    for step in result["steps"]:
        assert step["quantities"] == result_in(Path("night", step["folder"]))["quantities"]
    with Path("night/summary.csv").open() as file:
        assert [float(row["frequency"]) for row in csv.DictReader(file)] == [
            1.8e9,
            2.295e9,
            2.6e9,
            2.295e9,
            2.295e9,
        ]
    page = Path("night/summary.html").read_text(encoding="utf-8")
    assert "Insertion loss against frequency" in page
    assert "Insertion loss against time" in page
    assert "The sequence is complete" in Path("night/run.log").read_text()


class TestFile:
    def test_sweeps_repeats_and_waits(self):
        result = run(
            STEP
            + 'sweep = { frequency = ["1 GHz", "2 GHz"], power = ["1 mW", "3 dBm"] }\nrepeat = 2\nwait = "1 h"'
        )
        assert [step.result.settings["frequency"] for step in result.steps] == [1e9, 1e9, 2e9, 2e9] * 2
        assert result.bench_seconds == pytest.approx(
            8 * 3600 + sum(step.result.bench_seconds for step in result.steps)
        )
        assert result.highest_levels["source"]["W"] == pytest.approx(10**0.3 / 1000)
        assert len({step.result["insertion_loss"].value for step in result.steps}) == 8

    def test_start_and_stop_by_times_and_going_on_after_them(self):
        start = datetime.now() + timedelta(hours=2)
        stop = start + timedelta(minutes=8)
        result = run(f'start_at = "{start:%H:%M:%S}"\nstop_by = {stop:%Y-%m-%dT%H:%M:%S}\n{STEP}repeat = 3')
        assert result.steps[0].start == pytest.approx(7200, abs=30)
        assert (result.status, [step.result.status for step in result.steps]) == (
            "stopped",
            ["complete", "interrupted"],
        )
        assert result.bench_seconds < result.steps[0].start + 8 * 60 + 5
        assert nullpoint.resume("night").status == "complete"

    @pytest.mark.parametrize(
        ("on_error", "statuses", "interruptions"),
        [
            ("stop", ["failed"], 0),
            ("continue", ["failed", "complete"], 0),
            ("retry", ["failed", "complete"], 2),
        ],
    )
    def test_on_error(self, on_error, statuses, interruptions):
        with pytest.raises(MeasurementError) as failure:
            run(FAILING + f'on_error = "{on_error}"\n' + STEP)
        result = failure.value.result
        assert result.status == "failed"
        assert [step.result.status for step in result.steps] == statuses
        assert len(result.steps[0].result.interruptions) == interruptions

    def test_a_retry_keeps_the_finished_blocks(self):
        failures = [MeasurementError("a passing fault")]

        def fail_once(progress):
            if progress.readings == 7 and failures:
                raise failures.pop()

        result = run(STEP + 'on_error = "retry"', progress=fail_once)
        assert result.status == "complete"
        assert result.steps[0].result.interruptions[0]["readings_not_kept"] == 2

    def test_it_resumes_and_then_is_left_alone(self):
        with pytest.raises(KeyboardInterrupt):
            run(STEP + 'repeat = 3\nwait = "1 h"', progress=stop_in("run 2"))
        first = snapshot("night/001-insertion-loss")
        Path("s.toml").unlink()
        result = nullpoint.resume("night")
        assert [len(step.result.interruptions) for step in result.steps] == [0, 1, 0]
        assert 3 * 3600 < result.bench_seconds < 3.5 * 3600
        assert snapshot("night/001-insertion-loss") == first
        before = snapshot("night")
        assert nullpoint.resume("night") == result
        assert snapshot("night") == before
        assert nullpoint.report("night") == result

    def test_on_a_served_bench(self):
        with nullpoint.serve("insertion-loss", "b.toml", seed=1):
            with pytest.raises(KeyboardInterrupt):
                run(
                    STEP + 'repeat = 2\nwait = "3 h"',
                    bench="b.toml",
                    sim=False,
                    seed=None,
                    progress=stop_in("run 2"),
                )
            assert not rf_is_on()
            result = nullpoint.resume("night")
        assert (result.status, result.simulated) == ("complete", True)
        assert result.bench_seconds > 6 * 3600

    def test_a_dead_bench_is_found_before_the_wait(self):
        with nullpoint.serve("insertion-loss", "b.toml", speed=1000):
            pass
        with pytest.raises(MeasurementError, match="cannot be opened") as failure:
            run(STEP + 'wait = "6 d"', bench="b.toml", sim=False, seed=None)
        assert failure.value.result.bench_seconds < 86400

    def test_a_dry_run_says_when_a_person_is_needed_and_unattended_refuses_it(self):
        text = STEP + '[[step]]\nwait = "2 h"\n' + STEP
        first, second = run(text, bench=None).person_needed
        assert second["start"] - first["end"] > 2 * 3600
        with pytest.raises(InputError, match="step 1 cannot run unattended"):
            run(text, bench=None, unattended=True, out="refused")
        assert not Path("refused").exists()

    def test_opening_connections_are_allowed_only_at_the_start(self, monkeypatch):
        set_up = InsertionLoss.set_up
        monkeypatch.setattr(
            InsertionLoss, "set_up", lambda p: (p.ask("holder", "confirm", "Connect it."), set_up(p))
        )
        assert run(STEP, unattended=True).person_needed[0]["actions"] == 1
        for text in (STEP + STEP, STEP + 'wait = "1 h"'):
            with pytest.raises(InputError, match="cannot run unattended.*Connect it"):
                run(text, unattended=True, out="refused")

    def test_users_text_stays_text(self):
        run('title = "<b>x</b>"\n' + STEP + 'name = "=cmd|<i>$a$"')
        assert "'=cmd" in Path("night/summary.csv").read_text()
        assert "<b>" not in (page := Path("night/summary.html").read_text(encoding="utf-8"))
        assert "<i>" not in page


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STEP + STEP.replace("sets", "sest"), "step 2.*Did you mean 'sets'"),
        (STEP + STEP.replace("insertion-loss", "insertion"), "step 2.*Did you mean 'insertion-loss'"),
        (STEP + "repaet = 2", "step 1.*Did you mean 'repeat'"),
        (STEP + "sweep = { frequency = [2295] }", "needs a unit"),
        (STEP + "wait = 10", "needs a unit"),
        (STEP + STEP + 'sweep = { power = ["0 dBm", "13 dBm"] }', "step 2.*max_power"),
        (STEP + "sweep = { sets = [1] }", "both set and sweep"),
        (STEP + 'on_error = "ignore"', "'stop', 'continue' or 'retry'"),
        (STEP + "limits = { loss = { max = 1 } }", "no quantity 'loss'"),
        (STEP + 'limits = { insertion_loss = { max = "1 V" } }', "not a unit of the right kind"),
        (STEP + "repeat = 10000\n" + STEP, "limit of 10,000 runs"),
        ('start_at = "01/02/2027 22:00"\n' + STEP, "start_at.*time of day"),
        (STEP.replace("[[step]]", "[step]"), r"write \[\[step\]\]"),
        ("[[step]]\nrepeat = 2", "procedure is missing"),
        ("", "step is missing"),
        ("format = 2\n" + STEP, "format 2 is newer"),
    ],
)
def test_the_whole_file_is_checked_first(text, message):
    with pytest.raises(InputError, match=f"s.toml.*{message}"):
        run(text)
    assert not Path("night").exists()


@pytest.mark.parametrize(
    ("value", "verdict", "reason"),
    [(0.85, "pass", None), (0.95, "fail", "too close"), (1.05, "fail", "too close"), (1.2, "fail", "beyond")],
)
def test_a_verdict_allows_for_the_uncertainty(value, verdict, reason):
    result = nullpoint.Result(
        "p", "complete", True, 0, {"x": Quantity(value, "dB", 0.05, 50, 0.1, ())}, {}, [], {}
    )
    found, why = judge(result, {"x": {"min": 0, "max": 1}})
    assert found == verdict
    assert reason is why or reason in why


@given(
    st.times().map(lambda t: t.replace(second=0, microsecond=0, fold=0)),
    st.sampled_from(["%H:%M", "%I:%M %p", "%H:%M:%S"]),
)
def test_a_time_of_day_is_the_next_one(moment, spelling):
    now = datetime(2026, 12, 20, 17, 30).astimezone()
    assert parse_moment(moment.strftime(spelling)) == moment
    assert timedelta(0) < next_after(moment, now) - now <= timedelta(days=1)
    assert parse_moment("10 pm") == time(22)


class TestScript:
    def script(self, frequency="2 GHz", **options):
        with nullpoint.sequence("night", bench=AUTOMATIC, sim=True, **options) as night:
            first = night.run("insertion-loss", settings=SHORT | {"frequency": frequency})
            try:
                night.run("insertion-loss", settings=SHORT, sim_settings={"loss": 60})
            except MeasurementError:
                night.wait("1 h")
            if first["insertion_loss"].value < 1:
                night.run("insertion-loss", settings=SHORT, limits={"insertion_loss": {"max": 1}})
        return night.result

    def test_it_resumes_by_being_run_again(self):
        with pytest.raises(KeyboardInterrupt):
            self.script(progress=stop_in("run 3"))
        with pytest.raises(InputError, match=r"run .* again"):
            nullpoint.resume("night")
        with pytest.raises(InputError, match="frequency was 2000000000.0"):
            self.script(frequency="3 GHz")
        before = snapshot("night/001-insertion-loss"), snapshot("night/002-insertion-loss")
        result = self.script()
        assert (result.status, result.verdict, len(result.steps)) == ("complete", "pass", 3)
        assert (snapshot("night/001-insertion-loss"), snapshot("night/002-insertion-loss")) == before
        before = snapshot("night")
        assert self.script() == result
        assert snapshot("night") == before

    def test_the_stop_by_time_ends_an_endless_loop(self):
        with nullpoint.sequence("night", sim=True, stop_by=datetime.now() + timedelta(hours=1)) as night:
            while True:
                try:
                    night.run("insertion-loss", settings=SHORT)
                except MeasurementError:
                    night.wait("1 min")
        assert night.result.status == "stopped"

    def test_the_example(self):
        assert runpy.run_path(ROOT / "examples/overnight.py")["night"].result.status == "complete"


class TestNotifications:
    @pytest.fixture
    def inbox(self):
        messages = []

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                messages.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
                self.send_response(500 if "broken" in self.path else 200)
                self.end_headers()

        with HTTPServer(("127.0.0.1", 0), Handler) as server:
            Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
            yield f"json://user:secret@127.0.0.1:{server.server_port}", messages
            server.shutdown()

    def test_on_finishing_and_on_failing_and_the_password_is_not_kept(self, inbox):
        url, messages = inbox
        run(STEP, notify=[url])
        with pytest.raises(MeasurementError):
            run(FAILING, notify=[url], out="failed")
        assert [m["title"] for m in messages] == [
            "nullpoint (SIMULATED): s is complete",
            "nullpoint (SIMULATED): s is failed",
        ]
        assert not any(b"secret" in data for data, _ in snapshot(".").values())

    def test_a_prompt_in_the_night_makes_the_bench_safe_and_notifies(self, inbox):
        url, messages = inbox
        with nullpoint.serve("insertion-loss", "b.toml", sim_settings={"supply_error": "20 mV"}, seed=1):
            with pytest.raises(PersonNeeded, match="Adjust the supply balance"):
                run(
                    STEP + 'repeat = 9\non_error = "continue"',
                    bench="b.toml",
                    sim=False,
                    seed=None,
                    unattended=True,
                    notify=[url],
                )
            assert not rf_is_on()
        assert messages[0]["title"].endswith("a person is needed")
        assert result_in("night")["status"] == "interrupted"

    def test_an_unanswered_prompt_notifies(self, inbox, monkeypatch):
        url, messages = inbox
        monkeypatch.setattr(notifying, "UNANSWERED_SECONDS", 0)
        with notifying.Notifier([url]).if_unanswered("Connect it."):
            for _ in range(500):
                if not messages:
                    sleep(0.01)
        assert messages[0]["message"] == "Connect it."

    def test_a_failed_notification_fails_nothing(self, inbox, capsys):
        result = nullpoint.run(
            "insertion-loss", sim=True, settings=SHORT, notify=[inbox[0] + "/broken", "nonsense"]
        )
        assert result.status == "complete"
        assert "could not be sent" in capsys.readouterr().err


def test_the_computer_is_kept_awake_only_for_a_real_run(monkeypatch):
    from contextlib import nullcontext
    from types import SimpleNamespace

    calls = []
    monkeypatch.setattr(
        "wakepy.keep.running", lambda **_: calls.append("awake") or nullcontext(SimpleNamespace(active=True))
    )
    nullpoint.run("insertion-loss", sim=True, settings=SHORT)
    assert calls == []
    people = "".join(
        f'[instruments.{role}]\ndriver = "person"\n' for role in ("source", "null_voltmeter", "divider")
    )
    with pytest.raises(PersonNeeded):
        nullpoint.run("insertion-loss", bench=write("b.toml", people), settings=SHORT)
    assert calls == ["awake"]


def test_a_simulated_wait_that_is_cut_short_is_finished_on_resuming(monkeypatch):
    waited = []

    def interrupted(seconds):
        raise KeyboardInterrupt

    monkeypatch.setattr("nullpoint.clock.real_sleep", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run('[[step]]\nwait = "1 h"\n' + STEP, speed=60)
    assert nullpoint.load("night").bench_seconds < 60
    monkeypatch.setattr("nullpoint.clock.real_sleep", waited.append)
    result = nullpoint.resume("night", speed=60)
    assert result.steps[0].start == pytest.approx(3600, abs=60)
    assert sum(waited) > 58
