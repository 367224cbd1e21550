"""`cq.compare`: its figures against runs made by hand, its table, its plots and its command."""

import math
import time

import matplotlib.pyplot as plt
import numpy as np
import pytest

import circuitqed as cq
from circuitqed.cli import main
from circuitqed.paper import MEDIUM
from circuitqed.plotting.comparison import error_against_step
from circuitqed.units import GHz, fF, mm, nH, ns, ps, uV
from integrators.errors import quietly

from ..reference import REFERENCE, error_of, model_of, run
from ..schemes.circuits import lossless_line, tank, transmon
from .circuits import DURATION, device, matched_line, pulse

SCHEMES = [cq.Radau(stages=3), cq.Leapfrog(), cq.CrankNicolson(), cq.Newmark()]


@pytest.fixture(scope="module")
def table():
    return cq.compare(device(), DURATION, SCHEMES)


@pytest.fixture(scope="module")
def with_unstable_row():
    return cq.compare(device(), DURATION, SCHEMES[1:3], dts=[1 * ps, 5 * ps, 0.5 * ps])


def test_default_ladders_are_stable_and_show_each_order(table):
    assert {row.status for row in table} == {"ok"}
    assert table.orders == pytest.approx({s.name: s.order for s in SCHEMES}, abs=0.15)
    for scheme in SCHEMES:
        limit = cq.stability(device(), scheme, duration=DURATION).max_dt
        rows = [row for row in table if row.scheme == scheme.name]
        assert len(rows) >= 4 and [row.limit for row in rows] == pytest.approx([limit] * len(rows))
        assert all(row.wall_time > 0 for row in rows)


def test_the_error_is_that_against_an_independent_solver():
    case, options = "control_fast/two-way", {"integrator": cq.Newmark(), "dt": 1.25 * ps}
    every_tenth = lambda result: result.populations()[:: (len(result.times) - 1) // 10]  # noqa: E731
    (row,) = cq.compare(
        model_of(case),
        REFERENCE[case]["duration"],
        cq.Newmark(),
        dts=1.25 * ps,
        observable=every_tenth,
    )
    with quietly():
        assert row.error == pytest.approx(error_of(case, run(case, **options)), rel=1e-3)


def test_the_mesh_s_error_is_not_blamed_on_the_scheme():
    crude = cq.compile(device(), order=1, element_size=0.5 * mm)
    assert cq.compare(crude, DURATION, cq.Radau(), dts=[10 * ps]).rows[0].error < 1e-9


def test_a_phase_error_shows_though_the_carrier_could_keep_step_with_the_samples():
    # 200 even samples of this run would all fall on crests, where a lag hardly shows.
    frequency, dt = 5 * GHz, 1 * ps
    delay = 1 / frequency
    circuit = matched_line(
        cq.Gaussian(uV, frequency, 3 * ns, center=20 * ns), MEDIUM.velocity * delay
    )
    (row,) = cq.compare(circuit, 40 * ns, cq.CrankNicolson(), dts=[dt], observable="load")
    omega = 2 * math.pi * frequency
    assert row.error == pytest.approx(omega * delay * (omega * dt) ** 2 / 12, rel=0.2)


def test_drifts_tell_a_conserving_scheme_from_one_that_is_not():
    schemes = [cq.CrankNicolson(), cq.Leapfrog(), cq.Newmark(0.3025, 0.6)]
    options = {"dts": [1 * ps], "initial": {"q": [1, 1]}}
    midpoint, leapfrog, damped = cq.compare(lossless_line(), DURATION, schemes, **options)
    assert max(midpoint.norm_drift, midpoint.energy_drift, damped.norm_drift) < 1e-11
    for row, scheme in [(leapfrog, schemes[1]), (damped, schemes[2])]:
        with quietly():
            own = cq.simulate(
                lossless_line(),
                DURATION,
                integrator=scheme,
                dt=ps,
                samples=201,
                initial={"q": [1, 1]},
            )
        assert row.energy_drift == pytest.approx(
            abs(own.energy / own.energy[0] - 1).max(), rel=1e-3
        )
    assert leapfrog.norm_drift > 1e-7


def test_steps_are_used_exactly_even_if_they_do_not_divide_the_run():
    steps = [0.9137 * ps, 0.4111 * ps]
    table = cq.compare(device(), DURATION, cq.Newmark(), dts=np.array(steps[::-1]))
    assert [row.dt for row in table] == steps
    assert table.rows[1].order == pytest.approx(2, abs=0.05)


def test_initial_and_drives_reach_every_run():
    def error(circuit, **options):
        return cq.compare(circuit, DURATION, cq.Newmark(), dts=[ps], **options).rows[0].error

    start = {"q": [1, 1j]}
    replaced = error(device(1 * uV), drives={"drive": pulse()}, initial=start)
    assert replaced == pytest.approx(error(device(), initial=start), rel=1e-6)
    assert replaced != pytest.approx(error(device()), rel=0.1)


def test_with_no_qubit_the_voltages_are_measured():
    table = cq.compare(matched_line(pulse()), DURATION, cq.Leapfrog())
    assert "any voltage" in str(table) and math.isnan(table.rows[0].norm_drift)
    assert table.orders["Leapfrog"] == pytest.approx(2, abs=0.15)
    assert len(table.plot().axes) == 3


def test_no_order_is_read_from_rounding_error():
    table = cq.compare(device(), DURATION, cq.Radau(), dts=[2 * ps, 1 * ps])
    assert table.rows[0].error < 1e-10 and math.isnan(table.orders["Radau"])


def test_compiling_is_not_timed(monkeypatch):
    class SlowToCompile(cq.Newmark):
        def start(self, problem, dt):
            clock.append(clock[-1] + (1 if len(clock) > 1 else 100))
            return super().start(problem, dt)

    clock = [0]
    monkeypatch.setattr(time, "perf_counter", lambda: clock[-1])
    assert cq.compare(device(), DURATION, SlowToCompile(), dts=[4 * ps]).rows[0].wall_time == 1


def test_two_schemes_with_one_name_stay_apart():
    table = cq.compare(device(), DURATION, [cq.Leapfrog()] * 2, dts=[ps])
    assert [row.scheme for row in table] == ["Leapfrog", "Leapfrog #2"]


def test_an_unstable_pairing_is_a_row(with_unstable_row):
    unstable, *others = with_unstable_row
    assert (unstable.scheme, unstable.dt, unstable.status) == ("Leapfrog", 5 * ps, "unstable")
    assert math.isnan(unstable.error) and "set by network" in unstable.note
    assert [row.status for row in others] == ["ok"] * 5


def test_a_run_that_fails_below_its_limit_is_a_row():
    circuit = cq.VoltageSource(pulse(1e-3)) >> cq.CouplingCap(5 * fF) >> transmon()
    with quietly():
        failed, fine = cq.compare(circuit, DURATION, cq.CrankNicolson(), dts=[20 * ps, 0.1 * ps])
    assert (failed.status, fine.status) == ("diverged", "ok")
    assert "did not converge" in failed.note


@pytest.mark.parametrize(
    ("circuit", "why"),
    [
        (
            cq.VoltageSource(pulse()) >> cq.Resistor(50) >> cq.Inductor(nH) >> cq.Ground(),
            "capacitance",
        ),
        (tank(T1=1e-6), "cannot damp"),
    ],
)
def test_a_scheme_that_cannot_run_the_circuit_is_a_row(circuit, why):
    table = cq.compare(circuit, DURATION, cq.Leapfrog())
    assert [row.status for row in table] == ["cannot run"] and why in str(table)
    with pytest.raises(cq.CircuitError, match="nothing to plot"):
        table.plot()


def test_a_reference_that_does_not_settle_warns():
    square = matched_line(lambda t: 1e-6 * (t > 0.3123 * ns))
    with pytest.warns(cq.AccuracyWarning) as caught:
        cq.compare(square, 1 * ns, cq.Newmark(), dts=[ps], observable="load")
    assert any("reference still changed" in str(warning.message) for warning in caught)


def test_the_text_and_the_notebook_show_every_row(with_unstable_row):
    heading, *lines = str(with_unstable_row).splitlines()
    assert heading.split()[:5] == ["scheme", "limit", "dt", "error", "order"]
    assert lines[0].split()[-3:] == ["5", "ps", "unstable"]
    assert f"{with_unstable_row.rows[2].error:.2e}" in lines[2]
    assert lines[-1].startswith("Leapfrog, unstable: beyond the limit")
    html = with_unstable_row._repr_html_()
    assert html.count("<tr>") == 7 and "<td>unstable</td>" in html


def test_names_are_not_taken_for_markup():
    circuit = device().replace("q", name="<q>")
    html = cq.compare(circuit, DURATION, cq.Newmark(), dts=[ps], observable="<q>")._repr_html_()
    assert "<q>" not in html and "&lt;q&gt;" in html


@pytest.mark.parametrize("steps", [(0.25, 5), (1, 4), (0.1, 300)])
def test_the_steps_labels_do_not_overlap(steps):
    _, ax = plt.subplots(figsize=(4.4, 4))
    error_against_step({"a": np.array([(dt * ps, dt) for dt in steps])}, {"a": np.inf}, ax=ax)
    ax.figure.canvas.draw()
    boxes = [t.get_window_extent() for t in ax.get_xticklabels(which="both") if t.get_text()]
    assert len(boxes) > 1
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_the_plots_draw_the_table(with_unstable_row):
    rows = with_unstable_row.rows[1:3]
    _, axes = plt.subplots(3)
    assert with_unstable_row.plot_error(ax=axes[0]) is axes[0]
    curve, _, limit = axes[0].lines
    assert curve.get_xydata() == pytest.approx(np.array([(r.dt / ps, r.error) for r in rows]))
    assert limit.get_xdata()[0] == pytest.approx(rows[0].limit / ps)
    cost = with_unstable_row.plot_cost(ax=axes[1]).lines[0]
    assert cost.get_xdata() == pytest.approx([1e3 * row.wall_time for row in rows])
    norm, energy, *_ = with_unstable_row.plot_drift(ax=axes[2]).lines
    assert norm.get_xydata()[-1] == pytest.approx([2, rows[1].norm_drift])
    assert energy.get_ydata()[-1] == pytest.approx(rows[1].energy_drift)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"duration": 2}, r"2 \* ns"),
        ({"schemes": []}, "schemes is empty"),
        ({"schemes": [cq.Leapfrog]}, r"such as Leapfrog\(\)"),
        ({"schemes": "leapfrog"}, "not 'leapfrog'"),
        ({"dts": []}, "dts is empty"),
        ({"dts": [-ps]}, "positive"),
        ({"dts": [5 * ns]}, "longer than the run"),
        ({"observable": "laod"}, "Did you mean 'load'"),
        ({"observable": 3}, "function of a result"),
        ({"observable": lambda result: None}, "finite number"),
        ({"drives": [pulse()]}, "must be a dict"),
    ],
)
def test_bad_arguments_are_refused(changes, words):
    with pytest.raises(cq.CircuitError, match=words):
        cq.compare(device(), **{"duration": DURATION, "schemes": cq.Newmark()} | changes)


@pytest.mark.parametrize("name", ["control", "readout", "fluxonium", "fluxonium-half"])
def test_the_command_compares_each_device(name, capsys):
    assert main(["compare", name, "--schemes", "leapfrog", "--dts", "20ps", "0.4ps", "0.2ps"]) == 0
    output = capsys.readouterr()
    rows = [line.split() for line in output.out.splitlines()[1:4]]
    assert rows[0][-1] == "unstable" and float(rows[2][6]) == pytest.approx(2, abs=0.3)
    assert "warning" not in output.err


def test_the_command_runs_every_scheme_and_draws(tmp_path, capsys):
    assert main(["compare", "--duration", "3ns", "--plot", str(tmp_path / "a.png")]) == 0
    shown = capsys.readouterr().out
    assert all(name in shown for name in ("Radau", "Leapfrog", "CrankNicolson", "Newmark"))
    assert plt.imread(tmp_path / "a.png").std() > 0.05


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["contrl"], "Did you mean 'control'"),
        (["--schemes", "euler"], "no integrator named"),
        (["--dts", "1"], "no unit"),
        (["--plot", "picture"], "lacks the suffix"),
        (["--plot", "picture.doc"], "Use .png, .pdf or .svg"),
    ],
)
def test_the_command_s_errors_are_one_line(arguments, words, capsys):
    assert main(["compare", *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
