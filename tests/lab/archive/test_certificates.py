"""Certificates, read back with lxml and pypdf."""

import json
import math
import re
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
from PIL import Image
from pypdf import PdfReader

import nullpoint
from nullpoint import InputError, NullpointError, Quantity, Result
from nullpoint.records.quantity import Term
from nullpoint.reports.certificate.dcc import dsi_unit
from tests.certificates import ABOUT, check_agreement, pages, texts, validate
from tests.support import ROOT, shared, write

LAB = """
name = "Example Laboratory"
address = ["1 Example Street"]
country = "gb"
traceability = "Through example standards."
number_prefix = "EX/"
"""
SIGNED = {"authorised_by": "Signatory A"}
VECTOR = [30.043, 30.070, 30.120, 30.150]


def stored(folder="run", values=VECTOR, expanded=0.045, **changes):
    """A made-up real run, at 1, 2, 3... GHz."""
    count = len(values)
    zeros, dof = [0.0] * count, [None] * count
    u, wide = ([value and each for value in values] for each in (expanded / 2, expanded))
    quantities = {
        "frequency": Quantity(
            [1e9 * (n + 1) for n in range(count)], "Hz", zeros, dof, zeros, (), axis="frequency"
        ),
        "step": Quantity([30.0] * count, "dB", zeros, dof, zeros, (), axis="frequency"),
        "attenuation": Quantity(values, "dB", u, dof, wide, (Term("all", "B", u),), axis="frequency"),
    }
    result = Result("dc-substitution-attenuation", "complete", False, 60.0, quantities, {}, [], {})
    dates = {"started": "2020-01-05T23:00:00+01:00", "finished": "2020-01-06T01:00:00+01:00"}
    result = replace(result, **dates | {"about": ABOUT | {"temperature": 296.15}} | changes)
    Path(folder).mkdir(exist_ok=True)
    write(f"{folder}/result.json", json.dumps(result.to_dict()))
    return result


def certify(*folders, lab="", out="out", **options):
    return nullpoint.certificate(*folders or ["run"], lab=write("lab.toml", LAB + lab), out=out, **options)


def files(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize(
    "procedure", ["divider-reversal-bridge", "power-meter-comparison", "long-sample-loss"]
)
def test_a_specimen_agrees_with_its_run_and_is_valid(procedure):
    """benchmarks/certificates.py does this for every procedure."""
    result = nullpoint.run(procedure, sim=True, seed=1, about=ABOUT, out="run")
    made = nullpoint.certificate("run", lab=ROOT / "examples/lab.toml", out="out", **SIGNED)
    assert (made.status, sorted(files())) == ("specimen", ["certificate.pdf", "certificate.xml"])
    assert check_agreement(made, result) >= 2
    assert "SIMULATED" in texts(made, "//dcc:statement[@refType='nullpoint_specimen']//dcc:content")[1]
    with pytest.raises(InputError, match="only a draft is ever overwritten"):
        certify()
    validate(made, shared("dcc-schema"))


def test_an_issued_certificate_has_what_17025_asks_for():
    standard = {
        "name": "Mount 7",
        "serial": "S-7",
        "certificate": "C-99",
        "file": "m.csv",
        "sha256": "0123456789ab",
    }
    meter = {"driver": "hp-3458a", "identity": "HP3458A\x00\r", "label": "asset 12"}
    about = ABOUT | {"temperature": 300.0, "humidity": 0.45, "climate": {"temperature": [295.95, 296.55]}}
    result = stored(
        details={"standards": [standard]}, instruments={"meter": meter}, about=about, warnings=["It drifted."]
    )
    Image.new("RGB", (300, 100), "blue").save("logo.png")
    lab = 'logo = "logo.png"\nmethods.dc-substitution-attenuation = "WI-3"'
    limits = {"attenuation": {"tolerance": "0.1 dB", "rule": "non-binary"}}
    made = certify(lab=lab, limits=limits, received="2020-01-02", place="Hall 2", **SIGNED)
    page = " ".join(pages(made))
    everything = " ".join(texts(made, "//*"))
    for words in (
        *("Example Laboratory", "1 Example Street", "Hall 2", "Example item", "EX-0042", ABOUT["customer"]),
        *(
            "2020-01-02",
            "2020-01-05 to 2020-01-06",
            str(date.today()),
            "Signatory A",
            "WI-3",
            "Engen",
            "It drifted.",
        ),
        *(
            "Through example standards.",
            "Mount 7",
            "S-7",
            "C-99",
            "HP3458A",
            "asset 12",
            "relate only to the item",
        ),
        *("ILAC G8", "95 %", "Overall: fail", made.number),
    ):
        assert words in page
        assert words in everything
    assert not re.search("DRAFT|SPECIMEN|SIMULATED", page + everything)
    assert "22.8 °C to 23.4 °C; Relative humidity 45 %" in page
    assert texts(made, "//dcc:influenceCondition//si:value") == ["295.95", "296.55", "0.45"]
    assert len(PdfReader(made.pdf).pages[0].images) == 1

    assert re.findall(r"29.9 30.1 ([\d.]+) % ((?:conditional )?\w+)", page) == [
        ("99.44", "pass"),
        ("90.88", "conditional pass"),
        ("18.70", "conditional fail"),
        ("1.31", "fail"),
    ]
    assert texts(made, "//dcc:conformityXMLList") == ["pass conditionalPass conditionalFail fail"]
    assert texts(made, "//dcc:metaData//si:valueXMLList")[-1] == "0.9944 0.9088 0.1870 0.0131"
    assert (made.status, made.verdict, check_agreement(made, result)) == ("issued", "fail", 4)
    validate(made, shared("dcc-schema"))


def test_readings_from_a_file_go_all_the_way_by_the_command(cli):
    readings = ROOT / "examples/part-239.csv"
    guessed = nullpoint.reduce("insertion-loss", readings, out="guessed", about=ABOUT)
    flags = ["--lab", ROOT / "examples/lab.toml", "--out", "out", "--authorised-by", "Signatory A", "--json"]
    status, _, err = cli("certificate", "guessed", *flags)
    assert (status, "provisional" in err, guessed.assumed[0] in err, Path("out").exists()) == (
        2,
        True,
        True,
        False,
    )

    settings = {name: guessed.settings[name] for name in guessed.assumed}
    limits = {"insertion_loss": {"max": "0.0025 dB", "rule": "non-binary"}}
    nullpoint.reduce("insertion-loss", readings, out="run", settings=settings, about=ABOUT, limits=limits)
    status, out, _ = cli("certificate", "run", *flags, "--about", "date=1966-01-02")
    made = json.loads(out)
    assert (status, made["status"], made["verdict"]) == (0, "issued", "conditional pass")
    assert any("no frequency" in warning for warning in made["warnings"])
    text = " ".join(PdfReader(made["pdf"]).pages[0].extract_text().split())
    assert "0.00242 dB 0.00019 dB" in text
    assert "Date of calibration 1966-01-02" in text
    assert "evaluated" in pages(certify(out="undated"))[0]


def test_a_sequence_brings_its_runs_and_their_limits():
    step = '[[step]]\nprocedure = "slideback-peak-voltage"\nrepeat = 2\nlimits.peak_voltage.max = "1 V"'
    nullpoint.run(write("s.toml", step), sim=True, seed=1, out="night", about=ABOUT)
    made = certify("night")
    assert texts(made, "//dcc:metaData/dcc:conformity") == ["fail", "fail"]
    validate(made, shared("dcc-schema"))


def test_a_long_draft_is_marked_on_every_page_and_leaves_out_no_point():
    result = stored(values=[None if n == 3 else 30 + n / 1000 for n in range(90)])
    made = certify(limits={"attenuation": {"max": 31}})
    assert check_agreement(made, result) == 89
    assert len(pages(made)) > 1
    assert all("DRAFT" in page for page in pages(made))
    assert (made.verdict, texts(made, "//dcc:issueDate")) == ("fail", [])
    assert "pass: 89, no result: 1" in pages(made)[-1]
    validate(made, shared("dcc-schema"))


def test_u_is_never_below_the_capability():
    stored(values=[30.043] * 4)
    band = '[[capability]]\nquantity = "attenuation"\nmax = "30 dB"\n'
    lab = f"""accreditation = "Example body, 1"
{band}max_frequency = "2 GHz"\nuncertainty = "0.02 dB"
{band}min_frequency = "2 GHz"\nmax_frequency = "3 GHz"\nuncertainty = "0.0302 dB"\nrelative = "0.1 %"
"""
    made = certify(lab=lab, limits={"attenuation": {"max": 30.1}})
    # 0.0302 + 0.030043 is rounded up, and holds at the band's edge too. The decisions use it.
    assert texts(made, "//si:valueExpandedMUXMLList") == ["0.045 0.061 0.061 0.045"]
    assert texts(made, "//dcc:conformityXMLList") == ["pass fail fail pass"]
    (page,) = pages(made)
    assert (page.count("0.061 *"), page.count("30.043 †")) == (2, 1)
    assert "4 30 30.043 †" in page


def test_numbers_run_in_order_and_what_is_issued_stays():
    stored()
    lab, year = 'register_folder = "register"', date.today().year
    with pytest.raises(InputError, match="no folder register"):
        certify(lab=lab, **SIGNED)
    Path("register").mkdir()
    assert certify(lab=lab).number.startswith("DRAFT-")
    with pytest.raises(InputError, match="is a draft"):
        certify(lab=lab, out="second", replaces="out", **SIGNED)
    first = certify(lab=lab, **SIGNED)
    before = files()
    for options in ({}, SIGNED, SIGNED | {"replaces": "out"}):
        with pytest.raises(InputError, match="only a draft is ever overwritten"):
            certify(lab=lab, **options)
    with pytest.raises(InputError, match="issued already"):
        certify(lab=lab, out="second", number=first.number.lower(), **SIGNED)
    with pytest.raises(NullpointError, match="cannot be written"):
        certify(lab=lab, out="lab.toml/second", replaces="out", **SIGNED)

    changed = {"about": {"serial": "EX-0043"}, "replaces": "out", **SIGNED}
    with pytest.raises(InputError, match="say so with --reason"):
        certify(lab=lab, out="second", **changed)
    second = certify(lab=lab, out="second", reason="The serial number was wrong.", **changed)
    assert [first.number, second.number] == [f"EX/{year}-0001", f"EX/{year}-0002"]
    assert f"replaces certificate {first.number}. Reason: The serial" in pages(second)[0]
    assert "recorded at the time as EX-0042" in pages(second)[0]
    assert texts(second, "//dcc:replacedUniqueIdentifier") == [first.number]
    with pytest.raises(InputError, match=f"replaced already, by {second.number}"):
        certify(lab=lab, out="third", replaces="out", **SIGNED)
    assert files() == before
    assert len(list(Path("register").glob("*.json"))) == 2
    validate(second, shared("dcc-schema"))


@pytest.mark.parametrize("name", ["certificate.pdf", "certificate.xml"])
def test_a_file_that_is_not_our_draft_is_kept(name):
    stored()
    certify()
    write(f"out/{name}", "signed by hand")
    before = files()
    with pytest.raises(InputError, match=name):
        certify(**SIGNED)
    assert files() == before


def test_users_text_stays_text():
    nasty = '<b>Ω & µ</b> <img src="x"/> &amp; ]]> (Δοκιμή) Привет'
    stored(
        about={"item": nasty, "serial": nasty, "customer": nasty, "note": "x" * 2000, "temperature": 296.0}
    )
    made = certify(lab=f"statements = ['{nasty}']", authorised_by=nasty + "\x07")
    assert " ".join(pages(made)).count(nasty) == 5
    assert texts(made, "//*").count(nasty) == 6
    with pytest.raises(InputError, match="cannot print '株式'.*font"):
        certify(out="other", about={"customer": "株式"}, **SIGNED)
    assert "[U+682A]" in pages(certify(out="other", about={"customer": "株式"}))[0]
    validate(made, shared("dcc-schema"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"status": "interrupted"}, "is interrupted.*resume"),
        ({"status": "failed", "error": "No signal."}, "is failed .No signal"),
        ({"assumed": ["linearity"]}, "provisional.*linearity"),
        ({"warnings": ["It is not traceable."]}, "not traceable"),
        ({"started": None}, "without its dates.*nullpoint report"),
        ({"started": "soon"}, "damaged"),
        ({"finished": "2999-01-01T00:00:00+00:00"}, "after today"),
        ({"about": {"item": "Pad"}}, "needs the serial, customer, temperature.*--about serial="),
        ({"procedure": "cell-emf"}, "--plugin"),
        ({"expanded": 0.0}, "attenuation at 1 GHz, 30 dB has no finite value with an uncertainty"),
        ({"expanded": math.inf}, "no finite value"),
        ({"values": [30.0] * 10_001}, "limit for one certificate is 10,000"),
    ],
)
def test_a_run_that_is_unfit_is_refused(changes, message):
    stored(**changes)
    with pytest.raises(InputError, match=message):
        certify()
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"about": ABOUT | {"serial": "B", "temperature": 296.0}}, "differ in their serial.*one item"),
        ({"about": {"temperature": 296.0}}, "other: a certificate needs the serial,"),
        ({"simulated": True}, "other: is simulated"),
        ({"values": VECTOR}, "the same run"),
    ],
)
def test_runs_that_do_not_belong_together_are_refused(changes, message):
    stored()
    stored("other", **{"values": [30.0]} | changes)
    with pytest.raises(InputError, match=message):
        certify("run", "other")


@pytest.mark.parametrize(
    ("lab", "message"),
    [
        ("format = 2", "lab.toml: format 2 is newer"),
        ('emial = "a"', "lab.toml: .*Did you mean 'email'"),
        ('logo = "none.png"', "lab.toml: logo: there is no file"),
        ('logo = "lab.toml"', "cannot be read as a PNG or JPEG"),
        ('font = "lab.toml"', "cannot be read as a TrueType font"),
        (
            '[[capability]]\nquantity = "atenuation"\nuncertainty = "1 dB"',
            "capability 1: .*Did you mean 'attenuation'",
        ),
        ('[[capability]]\nquantity = "attenuation"\nuncertainty = "1 %"', "capability 1: .*use dB"),
        ('[[capability]]\nquantity = "attenuation"', "give uncertainty, relative or both"),
    ],
)
def test_a_mistake_in_the_lab_file_is_named(lab, message):
    stored()
    with pytest.raises(InputError, match=message):
        certify(lab=lab)
    assert not Path("out").exists()


def test_units_of_plug_ins():
    assert [dsi_unit(unit) for unit in ("V/m", "1/m^2", "dB/m", "dBm")] == [
        "\\volt\\metre\\tothe{-1}",
        "\\metre\\tothe{-2}",
        "\\decibel\\metre\\tothe{-1}",
        "\\decibel",
    ]
    with pytest.raises(InputError, match="no name for the unit 'counts'"):
        dsi_unit("counts")
