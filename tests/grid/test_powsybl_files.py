"""However a file for pypowsybl is saved or packed, it gives the same grid or a refusal that names the cause."""

import bz2
import codecs
import gzip
import io
import json
import lzma
import re
import tarfile
import zipfile

import pyarrow
import pytest

import cascaderisk as cr
from cascaderisk.grid import extras_of
from cascaderisk.grid.formats import _powsybl_files
from cascaderisk.grid.formats._powsybl_files import files_in
from support.cases import DATA

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
powsybl = pytest.importorskip("pypowsybl", reason="the extra 'european' is not installed")
FAULTS = DATA / "faults"
XIIDM = (FAULTS / "two_selected.xiidm").read_bytes()
UCTE = """##C 2007.05.01
##N
##ZFR
FAAAAA11 Génissiat    0 2 400.00    0.00 0.00000  -600.0 0.00000 0.00000 -1000.0 1000.00 -1000.0
FBBBBB11              0 0 400.00  600.00 0.00000     0.0 0.00000
##L
FAAAAA11 FBBBBB11 1 0 0.0000 10.000 0.000000   1000
FAAAAA11 FBBBBB11 2 0 0.0000 10.000 0.000000   1000
"""
with zipfile.ZipFile(FAULTS / "two_limit_sets.zip") as model:
    PROFILES = {name.removeprefix("two_limit_sets_"): model.read(name) for name in model.namelist()}


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def taped(name, content):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as archive:
        (entry := tarfile.TarInfo(name)).size = len(content)
        archive.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


def written(folder, files):
    """The one file, or the folder if there are several."""
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return folder if len(files) > 1 else folder / next(iter(files))


def texts_of(form):
    """A grid with an accent in a name, and the name by which to find that."""
    accented = powsybl.network.load_from_string("grid.xiidm", XIIDM.decode().replace('"L1"', '"L1" name="Génissiat"'))
    if form == "rawx":
        accented = powsybl.network.create_ieee9()
        options = {"psse.export.update": "false", "psse.export.raw-format": "false"}
        with zipfile.ZipFile(accented.save_to_binary_buffer("PSS/E", options)) as archive:
            content = json.loads(archive.read(archive.namelist()[0]))
        lines = content["network"]["acline"]
        lines["data"][0][lines["fields"].index("name")] = "Génissiat"
        return {"grid.rawx": json.dumps(content, indent=1, ensure_ascii=False)}
    if form == "cgmes":
        return {name: text.decode().replace("name>L1<", "name>Génissiat<") for name, text in PROFILES.items()}
    return {f"grid.{form}": UCTE if form == "uct" else accented.save_to_string(form.upper())}


SAVED_AS = {
    "mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
}


@pytest.mark.parametrize("form", ["xiidm", "jiidm", "uct", "rawx", "cgmes"])
def test_encodings_line_ends_and_letter_case_make_no_difference(tmp_path, form):
    """pypowsybl is given the same bytes each time, and those are a grid."""
    texts = texts_of(form)
    plain = files_in(written(tmp_path / "plain", {name: text.encode() for name, text in texts.items()}), tmp_path)
    for way, saved in SAVED_AS.items():
        source = written(tmp_path / way, {name.upper(): saved(text) for name, text in texts.items()})
        assert [file[1:] for file in files_in(source, tmp_path)] == [file[1:] for file in plain], way
    case = cr.load_case(source)
    assert cr.dc_flows(case).any()
    assert form in ("uct", "rawx") or "Génissiat" in extras_of(case).branch_names


def test_xml_can_name_its_own_code_page(tmp_path):
    text = XIIDM.decode().replace("UTF-8", "ISO-8859-2").replace('"L1"', '"Łódź"')
    case = cr.load_case(written(tmp_path, {"grid.xml": text.encode("iso-8859-2")}))
    assert extras_of(case).branch_names == ("Łódź", "L2")


PACKED_AS = {
    "plain": lambda content: {"grid.iidm": content},
    "gz": lambda content: {"grid.xiidm.GZ": gzip.compress(content)},
    "bz2": lambda content: {"grid.xiidm.bz2": bz2.compress(content)},
    "xz": lambda content: {"grid.xiidm.xz": lzma.compress(content, preset=0)},
    "zst": lambda content: {"grid.xiidm.zst": pyarrow.compress(content, "zstd", asbytes=True)},
    "tar": lambda content: {"grid.tar.gz": taped("other.xiidm", content)},
    "zip": lambda content: {"a.ZIP": zipped({"in/b.xiidm": content, "__MACOSX/._b.xiidm": b"?", "notes.xml": b"<a/>"})},
    "nested": lambda content: {"a.zip": zipped({"b.zip": zipped({"c.xiidm.gz": gzip.compress(content)})})},
    "folder": lambda content: {"a.zip": zipped({"b.xiidm": content}), "rates.csv": b""},
}


@pytest.mark.parametrize("way", PACKED_AS)
def test_a_container_is_read_up_to_the_limit_and_refused_beyond_it(tmp_path, monkeypatch, way):
    monkeypatch.setattr(_powsybl_files, "MAX_FILE_MB", 0.02)
    assert cr.dc_flows(cr.load_case(written(tmp_path, PACKED_AS[way](XIIDM)))) == pytest.approx([300, 300])
    with pytest.raises(cr.InputError, match=r"above the limit of 0\.02 MB"):
        cr.load_case(written(tmp_path, PACKED_AS[way](XIIDM + b" " * 20_000)))


def test_the_limit_is_on_the_sum_of_the_parts_and_on_what_a_binary_file_unpacks_to(tmp_path, monkeypatch):
    powsybl.network.create_ieee118().save(binary := tmp_path / "grid.biidm", "BIIDM")
    assert len(cr.load_case(binary).bus) == 118
    parts = {f"{number}.zip": zipped({"a.xml": b" " * binary.stat().st_size}) for number in range(2)}
    monkeypatch.setattr(_powsybl_files, "MAX_FILE_MB", 1.5 * binary.stat().st_size / 1e6)
    for source in (binary, written(tmp_path / "parts", parts), written(tmp_path, {"parts.zip": zipped(parts)})):
        with pytest.raises(cr.InputError, match="above the limit"):
            cr.load_case(source)


def test_a_file_above_the_stated_limit_is_refused(tmp_path):
    with (tmp_path / "grid.xiidm").open("wb") as file:
        file.truncate(210_000_000)
    for source in (tmp_path / "grid.xiidm", tmp_path):
        with pytest.raises(cr.InputError, match="above the limit of 200 MB"):
            cr.load_case(source)


@pytest.mark.parametrize("name", ["zipped_profiles", "packed.xiidm.bz2"])
def test_what_pypowsybl_unpacks_is_read(name):
    assert cr.dc_flows(cr.load_case(FAULTS / name)) == pytest.approx([300, 300])


def without(profile):
    return {name: content for name, content in PROFILES.items() if name != f"{profile}.xml"}


def in_header(content, tag, identifier):
    return content.replace(b"</md:FullModel>", b'<md:Model.%s rdf:resource="%s"/></md:FullModel>' % (tag, identifier))


EVENING = PROFILES["SSH.xml"].replace(b"600", b"400").replace(b"__FM", b"__evening", 1)
NEEDS_BOUNDARY = in_header(PROFILES["EQ.xml"], b"DependentOn", b"urn:uuid:boundary")
NEEDS_BASE_VOLTAGE = re.sub(rb"(?s)<cim:BaseVoltage .*?</cim:BaseVoltage>", b"", NEEDS_BOUNDARY)
REFUSED = {
    "'SSH.xml' and 'evening.xml' are both the SSH profile": PROFILES | {"evening.xml": EVENING},
    "'EQ.xml' has no SSH profile": without("SSH"),
    "the EQ profile, which lists the equipment, is missing": without("EQ"),
    "add the TP profile": without("TP"),
    "add the boundary set's EQ_BD profile, on which 'EQ.xml' depends": PROFILES | {"EQ.xml": NEEDS_BASE_VOLTAGE},
    "several grids, such as 'a.xiidm' and 'b.uct'": {"a.xiidm": XIIDM, "b.uct": UCTE},
    "it holds no CGMES profile": {"case.m.gz": gzip.compress(b"mpc")},
    "'b.zip' cannot be unpacked": {"b.zip": zipped(PROFILES)[:900]},
    "'b.xiidm.xz' cannot be unpacked": {"b.xiidm.xz": lzma.compress(XIIDM, preset=0)[:200]},
    "archives deep": {"a.zip": zipped({"b.zip": zipped({"c.zip": zipped({"d.zip": zipped({"e.zip": b""})})})})},
}


@pytest.mark.parametrize("words", REFUSED)
def test_files_that_are_not_one_whole_grid_are_refused_by_name(run, tmp_path, words):
    status, _, err = run("info", written(tmp_path, {"model.zip": zipped(REFUSED[words])}))
    assert (status, err.count("\n")) == (2, 1)
    assert words in err


def test_a_superseded_profile_and_a_missing_boundary_set_are_named(tmp_path):
    morning = re.search(rb'FullModel rdf:about="([^"]*)', PROFILES["SSH.xml"])[1]
    files = PROFILES | {"EQ.xml": NEEDS_BOUNDARY, "evening.xml": in_header(EVENING, b"Supersedes", morning)}
    case = cr.load_case(written(tmp_path, files | {"copies.zip": zipped(files)}))
    assert case.load_mw == 400
    assert "'SSH.xml' is not read, since another of the files supersedes it" in case.notes
    assert "the files lack the boundary set's EQ_BD profile" in " ".join(case.notes)


def test_the_models_of_two_neighbours_are_read_together(tmp_path):
    renamed = {name: re.sub(rb'("#?_|urn:uuid:|powsybl\.)', rb"\1other", content) for name, content in PROFILES.items()}
    case = cr.load_case(written(tmp_path, {"one.zip": zipped(PROFILES), "other.zip": zipped(renamed)}))
    assert cr.dc_flows(case) == pytest.approx([300] * 4)
