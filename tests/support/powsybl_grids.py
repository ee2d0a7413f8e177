"""Made-up pypowsybl networks with every kind of element, and a record of what was put into each."""

import re
from collections import Counter

import numpy as np
import pandas as pd
import pypowsybl

HIGH = [f"H{number}" for number in range(5)]
KV = dict.fromkeys(HIGH, 400.0) | {"H4": 380.0, "M0": 225.0, "M1": 225.0, "L0": 63.0}
SUBSTATION = {level: f"S{level[1]}" for level in KV}


class MadeUpGrid:
    """A ring at 400 kV with lower voltages below it. Odd seeds give node-breaker substations.

    `ratings_mva` has the normal and the emergency rating of each branch that has any, by its identifier.
    """

    def __init__(self, seed):
        self.rng, self.has_nodes = np.random.default_rng(seed), seed % 2 == 1
        self.network, self._nodes = pypowsybl.network.create_empty(), Counter()
        self.ratings_mva, self._selected = {}, []
        self._substations()
        self._lines()
        self._transformers()
        self._boundary()
        self._injections()
        self._links()

    def save(self, path):
        """pypowsybl's interface selects one group of limits at a time, so further ones are selected in its file."""
        text = self.network.save_to_string()
        for element, side, groups in self._selected:
            text = re.sub(
                f' id="{element}"', rf'\g<0> selectedOperationalLimitsGroupIds{side}="{groups}"', text, count=1
            )
        path.write_text(text, encoding="utf-8")
        return path

    def _draw(self, low, high):
        return float(self.rng.uniform(low, high))

    def _at(self, level, side="", is_open=False):
        """The arguments that connect an element to one of a voltage level's two busbars."""
        network, busbar = self.network, int(self.rng.integers(2))
        if not self.has_nodes:
            place = {f"connectable_bus{side}_id" if is_open else f"bus{side}_id": f"{level}_bar{busbar}"}
            return {f"voltage_level{side}_id": level, **place}
        self._nodes[level] += 1
        node = self._nodes[level] + 1
        network.create_switches(
            id=f"{level}_{node}", voltage_level_id=level, node1=busbar, node2=node, kind="BREAKER", open=is_open
        )
        return {f"voltage_level{side}_id": level, f"node{side}": node}

    def _substations(self):
        network = self.network
        network.create_substations(id=[f"S{number}" for number in range(5)], country=["FR", "FR", "FR", "BE", "BE"])
        kind = "NODE_BREAKER" if self.has_nodes else "BUS_BREAKER"
        for level, kv in KV.items():
            network.create_voltage_levels(id=level, substation_id=SUBSTATION[level], nominal_v=kv, topology_kind=kind)
            bars, here = [f"{level}_bar0", f"{level}_bar1"], [level] * 2
            if self.has_nodes:
                network.create_busbar_sections(id=bars, voltage_level_id=here, node=[0, 1])
            else:
                network.create_buses(id=bars, voltage_level_id=here)
            ends = {"node1": 0, "node2": 1} if self.has_nodes else {"bus1_id": bars[0], "bus2_id": bars[1]}
            is_split = level == "H2"
            network.create_switches(
                id=f"{level}_coupler", voltage_level_id=level, kind="BREAKER", open=is_split, **ends
            )

    def _limit(self, element, side, level, branch=None):
        """Up to three groups at one end. The first `selected` of them apply, and the others are lower."""
        count, rows = int(self.rng.integers(4)), []
        selected = int(self.rng.integers(1, count + 1)) if count else 0
        for group in range(count):
            kind = str(self.rng.choice(["CURRENT", "ACTIVE_POWER", "APPARENT_POWER"]))
            unit_mva = np.sqrt(3) * KV[level] / 1000 if kind == "CURRENT" else 1.0
            normal_mva = self._draw(30, 300) if group < selected else 1.0
            steps = {-1: 1.0, 1200: 1.1, 600: 1.2, 60: 1.5}
            steps = dict(list(steps.items())[: self.rng.integers(1, 5)])
            rows += [(kind, f"set{group}", str(s), s, share * normal_mva / unit_mva) for s, share in steps.items()]
            if group < selected:
                ratings = normal_mva, normal_mva * min(max(steps.values()), 1.2)
                self.ratings_mva[branch or element] = np.fmin(self.ratings_mva.get(branch or element, np.inf), ratings)
        if rows:
            table = pd.DataFrame(rows, columns=["type", "group_name", "name", "acceptable_duration", "value"])
            word = {"": "NONE", "1": "ONE", "2": "TWO", "3": "THREE"}[side]
            self.network.create_loading_limits(table.assign(element_id=element, side=word).set_index("element_id"))
            self._selected.append((element, side, ",".join(f"set{group}" for group in range(selected))))

    def _lines(self):
        ring = [("H0", "H1"), ("H1", "H3"), ("H3", "H4"), ("H4", "H0"), ("M0", "M1")]
        spurs = [(level, "H2") for level in ("H0", "H1", "H3", "H4")]
        for number, (start, end) in enumerate([*ring, *spurs, ("H0", "H3"), ("H1", "H4")]):
            is_open, name = number == len(ring) + len(spurs), f"line{number}"
            b1, b2 = (0.0, 0.0) if is_open else (self._draw(0, 1e-4), self._draw(0, 1e-4))
            values = {"r": self._draw(0.5, 2), "x": self._draw(8, 30), "b1": b1, "b2": b2, "g1": 0.0, "g2": 0.0}
            self.network.create_lines(id=name, **values, **self._at(start, "1"), **self._at(end, "2", is_open))
            self._limit(name, "1", start)
            self._limit(name, "2", end)

    def _steps(self, name, is_phase):
        steps = pd.DataFrame({key: self.rng.uniform(-5, 5, 3) for key in "rxb"}, pd.Index([name] * 3, name="id"))
        return steps.assign(g=0.0, rho=[0.98, 1.0, 1.03], **({"alpha": [-3.0, 1.0, 4.0]} if is_phase else {}))

    def _taps(self, name, **side):
        for is_phase in (False, True):
            changer = {"tap": self.rng.integers(3), "low_tap": 0, "regulating": False, **side}
            changer |= {"regulation_mode": "CURRENT_LIMITER"} if is_phase else {"oltc": False}
            create = self.network.create_phase_tap_changers if is_phase else self.network.create_ratio_tap_changers
            create(pd.DataFrame(changer, pd.Index([name], name="id")), self._steps(name, is_phase))

    def _winding(self, leg=""):
        values = {"r": self._draw(0.1, 1), "x": self._draw(15, 40), "g": 0.0, "b": -self._draw(0, 5e-5)}
        return {key + leg: value for key, value in values.items()}

    def _transformers(self):
        for name, levels in (("down", ("H0", "M0")), ("up", ("M1", "H1"))):
            ends = {}
            for side, level in zip("12", levels, strict=True):
                ends |= self._at(level, side) | {f"rated_u{side}": KV[level] * self._draw(0.98, 1.02)}
            self.network.create_2_windings_transformers(id=name, **self._winding(), **ends)
            self._taps(name)
            for side, level in zip("12", levels, strict=True):
                self._limit(name, side, level)
        legs, values = dict(zip("123", ("H0", "M0", "L0"), strict=True)), {}
        for leg, level in legs.items():
            values |= self._winding(leg) | self._at(level, leg) | {f"rated_u{leg}": KV[level] * self._draw(0.98, 1.02)}
        self.network.create_3_windings_transformers(id="triple", rated_u0=400.0, **values)
        self._taps("triple", side=str(self.rng.choice(["ONE", "TWO"])))
        for leg, level in legs.items():
            self._limit("triple", leg, level, f"triple winding {leg}")

    def _boundary(self):
        for name, level, key in (("half1", "H1", "X"), ("half2", "H3", "X"), ("abroad", "H4", "Y")):
            values = {"r": 1.0, "x": self._draw(5, 15), "g": 0.0, "b": self._draw(0, 1e-4), "pairing_key": key}
            values |= {"p0": self._draw(-60, 60), "q0": self._draw(-20, 20), **self._at(level)}
            index = pd.Index([name], name="id")
            source = {"min_p": 0.0, "max_p": 50.0, "target_p": 20.0, "target_q": 9.0, "voltage_regulator_on": False}
            generation = pd.DataFrame(source, index) if key == "Y" else pd.DataFrame()
            self.network.create_boundary_lines(pd.DataFrame(values, index), generation)
            self._limit(name, "", level, "tie" if key == "X" else name)
        self.network.create_tie_lines(id="tie", boundary_line1_id="half1", boundary_line2_id="half2")

    def _injections(self):
        network, holding = self.network, {"regulating": True, "regulation_mode": "VOLTAGE"}
        for level in KV:
            network.create_loads(id=f"{level}_load", p0=self._draw(20, 90), q0=self._draw(0, 25), **self._at(level))
        network.create_loads(id="idle load", p0=500.0, q0=0.0, **self._at("H1", is_open=True))
        size = {"min_p": 0.0, "max_p": 900.0, "target_p": 200.0}
        network.create_generators(id="plant", local_target_v=self._draw(400, 410), **size, **holding, **self._at("H0"))
        network.create_generators(id="mill", local_target_q=self._draw(-20, 20), **size, **self._at("H3"))
        network.create_generators(id="idle plant", local_target_q=0.0, **size, **self._at("H3", is_open=True))
        control = (
            {"target_q": self._draw(-9, 9)}
            if self.rng.random() < 0.5
            else {"target_q": 0.0, "local_target_v": 63.5, **holding}
        )
        network.create_batteries(
            id="battery", min_p=-50.0, max_p=50.0, target_p=self._draw(-40, 40), **control, **self._at("L0")
        )
        for name, level, mode, is_on in (
            ("holding", "M1", "VOLTAGE", True),
            ("fixed", "H1", "REACTIVE_POWER", True),
            ("off", "H1", "REACTIVE_POWER", False),
        ):
            targets = {"target_v": KV[level] * self._draw(0.99, 1.02), "target_q": self._draw(10, 40)}
            network.create_static_var_compensators(
                id=name, b_min=-0.02, b_max=0.02, regulation_mode=mode, regulating=is_on, **targets, **self._at(level)
            )
        index = pd.Index(["capacitor"], name="id")
        network.create_shunt_compensators(
            pd.DataFrame({"model_type": "LINEAR", "section_count": 2, **self._at("M0")}, index),
            pd.DataFrame({"g_per_section": 0.0, "b_per_section": self._draw(0, 2e-4), "max_section_count": 3}, index),
        )

    def _links(self):
        network = self.network
        for side, level in zip("12", ("H1", "H4"), strict=True):
            holds = level == "H4"
            control = {"regulating": True, "regulation_mode": "VOLTAGE", "local_target_v": 402.0} if holds else {}
            network.create_vsc_converter_stations(
                id=f"vsc{side}", loss_factor=self._draw(0, 2), local_target_q=15.0, **control, **self._at(level)
            )
        for side, level in zip("12", ("H3", "H0"), strict=True):
            network.create_lcc_converter_stations(
                id=f"lcc{side}", loss_factor=self._draw(0, 2), power_factor=0.9, **self._at(level)
            )
        for kind in ("vsc", "lcc"):
            mode = self.rng.choice(["SIDE_1_RECTIFIER_SIDE_2_INVERTER", "SIDE_1_INVERTER_SIDE_2_RECTIFIER"])
            network.create_hvdc_lines(
                id=kind,
                converter_station1_id=f"{kind}1",
                converter_station2_id=f"{kind}2",
                converters_mode=str(mode),
                target_p=self._draw(10, 90),
                max_p=200.0,
                nominal_v=320.0,
                r=self._draw(0, 5),
            )
