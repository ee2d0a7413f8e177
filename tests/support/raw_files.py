"""The fields of PSS/E's records by name, and files made from them.

The names and their order are those of the `@!` comments that PSS/E 35 writes. The differences of revisions 31 to 33
follow the readers of PowSyBl and MATPOWER. Revision 34 has the ratings of 35, with node numbers at the ends of lines.
"""

import numpy as np

OWNERS = "O1 F1 O2 F2 O3 F3 O4 F4"
SUBSTATION_LISTS = ("node", "switch", "terminal")


def layouts(revision):
    """The field names of each kind of line."""

    def since(first, names, before=""):
        return names if revision >= first else before

    def only(one, names):
        return names if revision == one else ""

    rates = " ".join(f"RATE{number}" for number in range(1, 13 if revision >= 34 else 4))
    steps = " ".join(f"{since(35, f'S{block}')} N{block} B{block}" for block in range(1, 9))
    texts = {
        "header": "IC SBASE REV XFRRAT NXFRAT BASFRQ",
        "bus": f"I NAME BASKV IDE AREA ZONE OWNER VM VA {since(33, 'NVHI NVLO EVHI EVLO')}",
        "load": f"I ID STAT AREA ZONE PL QL IP IQ YP YQ OWNER {since(32, 'SCALE')} {since(33, 'INTRPT')} "
        f"{since(34, 'DGENP DGENQ DGENF')} {since(35, 'LOADTYPE')}",
        "fixed shunt": "I ID STAT GL BL",
        "generator": f"I ID PG QG QT QB VS IREG {since(35, 'NREG')} MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB "
        f"{since(35, 'BASLOD')} {OWNERS} WMOD WPF {only(34, 'NREG')}",
        "branch": f"I J CKT R X B {since(34, 'NAME')} {rates} GI BI GJ BJ STAT MET LEN {OWNERS}",
        "switching device": since(34, f"I J CKT X {rates} STAT NSTAT MET STYPE NAME"),
        "transformer": f"I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT {OWNERS} "
        f"{since(33, 'VECGRP')} {since(35, 'ZCOD')}",
        "impedances": "R12 X12 SBASE12 R23 X23 SBASE23 R31 X31 SBASE31 VMSTAR ANSTAR",
        "winding": f"WINDV NOMV ANG {rates} COD CONT {since(35, 'NOD')} RMA RMI VMA VMI NTP TAB CR CX "
        f"{since(32, 'CNXA')} {only(34, 'NOD')}",
        "short impedances": "R12 X12 SBASE12",
        "short winding": "WINDV NOMV",
        "area": "I ISW PDES PTOL ARNAME",
        "two-terminal DC": "NAME MDC RDC SETVL VSCHD VCMOD RCOMP DELTI METER DCVMIN CCCITMX CCCACC",
        "converter": f"IP NB ANMX ANMN RC XC EBAS TR TAP TMX TMN STP IC {since(35, 'ND')} IF IT ID XCAP "
        f"{only(34, 'ND')}",
        "VSC": f"NAME MDC RDC {OWNERS}",
        "VSC converter": "IBUS TYPE MODE DCSET ACSET ALOSS BLOSS MINLOSS SMAX IMAX PWF MAXQ MINQ VSREG "
        f"{since(35, 'NREG')} RMPCT {only(34, 'NREG')}",
        "correction": since(34, "I T1 F1 IMF1 T2 F2 IMF2 END END END", "I T1 F1 T2 F2"),
        "multi-terminal DC": "NAME NCONV NDCBS NDCLN MDC VCONV VCMOD VCONVN",
        "DC converter": "IB N ANGMX ANGMN RC XC EBAS TR TAP TPMX TPMN TSTP SETVL DCPF MARG CNVCOD",
        "DC bus": "IDC IB AREA ZONE DCNAME IDC2 RGRND OWNER",
        "DC link": "IDC JDC DCCKT MET RDC LDC",
        "multi-section line": "I J ID MET DUM1",
        "zone": "I ZONAME",
        "transfer": "ARFROM ARTO TRID PTRAN",
        "owner": "I OWNAME",
        "FACTS": "NAME I J MODE PDES QDES VSET SHMX TRMX VTMN VTMX VSMX IMX LINX RMPCT OWNER SET1 SET2 VSREF FCREG "
        f"{since(35, 'NREG')} MNAME",
        "switched shunt": f"I {since(35, 'ID')} MODSW {since(32, 'ADJM STAT')} VSWHI VSWLO SWREG {since(35, 'NREG')} "
        f"RMPCT RMIDNT BINIT {steps}",
        "GNE": since(32, "NAME MODEL NTERM BUS1 NREAL NINTG NCHAR"),
        "GNE status": since(32, "STAT OWNER NMETR"),
        "induction machine": since(
            33,
            "I ID STAT SC DC AREA ZONE OWNER TC BC MBASE RATEKV PC PSET H A B D E RA XA XM R1 X1 R2 X2 X3 E1 SE1 E2 "
            "SE2 IA1 IA2 XAMULT",
        ),
        "substation": since(34, "IS NAME LATITUDE LONGITUDE SGR"),
        "node": since(34, "NI NAME I STATUS VM VA"),
        "switch": since(34, "NI NJ CKT NAME TYPE STATUS NSTAT X RATE1 RATE2 RATE3"),
        "terminal": since(34, "I NI TYP J K ID"),
    }
    return {kind: names.split() for kind, names in texts.items() if names}


_SECTIONS = (
    *("bus", "load", "fixed shunt", "generator", "branch", "switching device", "transformer", "area"),
    *("two-terminal DC", "VSC", "correction", "multi-terminal DC", "multi-section line", "zone", "transfer", "owner"),
    *("FACTS", "switched shunt", "GNE", "induction machine"),
)
_CONTINUES = {
    **dict.fromkeys(("impedances", "winding", "short impedances", "short winding"), "transformer"),
    **dict.fromkeys(("DC converter", "DC bus", "DC link"), "multi-terminal DC"),
    **{"converter": "two-terminal DC", "VSC converter": "VSC", "GNE status": "GNE"},
}
# What a field holds unless it is given. All others hold 0.
DEFAULTS = {
    **dict.fromkeys(("STAT", "STATUS", "IDE", "AREA", "ZONE", "OWNER", "O1", "MET", "SCALE", "CW", "CZ", "CM"), 1),
    **dict.fromkeys(("VM", "VS", "VMSTAR", "WINDV", "GTAP", "ZX", "F1", "WPF", "MDC"), 1),
    **dict.fromkeys(("SBASE", "SBASE12", "SBASE23", "SBASE31", "MBASE", "RMPCT", "QT"), 100),
    **dict.fromkeys(("NVHI", "EVHI", "RMA", "VMA"), 1.1),
    **dict.fromkeys(("NVLO", "EVLO", "RMI", "VMI"), 0.9),
    **dict.fromkeys(("NAME", "VECGRP", "LOADTYPE", "RMIDNT", "MNAME", "ARNAME", "ZONAME", "OWNAME", "DCNAME"), "N"),
    **{"ID": "1", "CKT": "1", "BASKV": 230, "QB": -100, "NTP": 33, "BASFRQ": 60},
}


def raw_text(revision, lines):
    """`lines` are pairs of a kind and its values by name. There may be one substation."""
    names = layouts(revision)

    def text(kind, values):
        fields = [values.get(name, DEFAULTS.get(name, 0)) for name in names[kind]]
        if kind == "terminal":
            fields = [field for field in fields if field != 0]  # It has only as many buses as its element.
        return ", ".join(f"'{field}'" if isinstance(field, str) else f"{field:.10g}" for field in fields)

    def of(section):
        return [text(kind, values) for kind, values in lines if _CONTINUES.get(kind, kind) == section]

    header = next((values for kind, values in lines if kind == "header"), {})
    rows = [text("header", {"REV": revision} | header), "a title", "", *["0"] * (revision >= 34)]
    rows += [row for section in _SECTIONS if section in names for row in (*of(section), "0")]
    if revision >= 34 and of("substation"):
        rows += [*of("substation"), *(row for each in SUBSTATION_LISTS for row in (*of(each), "0"))]
    return "\n".join([*rows, *["0"] * (revision >= 34), "Q", ""])


def random_lines(seed, with_substation=False):
    """A meshed grid at three voltages, with transformers in every unit that PSS/E has for ratios and impedances."""
    rng = np.random.default_rng(seed)
    numbers = [int(number) for number in rng.choice(np.arange(1, 900), 9, replace=False)]
    kv = dict(zip(numbers, [345] * 4 + [138] * 4 + [13.8], strict=True))
    high, low, tertiary = numbers[:4], numbers[4:8], numbers[8]
    base_mva = int(rng.choice([100, 1000]))
    lines = [("header", {"SBASE": base_mva})]
    for bus in numbers:
        kind = {high[0]: 3, low[0]: 2}.get(bus, 1)
        lines.append(("bus", {"I": bus, "NAME": f"S/{bus}, A", "BASKV": kv[bus], "IDE": kind}))
        lines.append(("load", {"I": bus, "PL": rng.uniform(10, 60)}))
        # Inside a substation pypowsybl goes by the switches alone, and would count a load whose status is 0.
        status = bus == high[1] or rng.integers(2)
        lines.append(("load", {"I": bus, "ID": "B", "PL": rng.uniform(1, 9), "STAT": status}))
    lines.append(("generator", {"I": high[0], "PG": 200, "PT": 2000}))
    for name, status in (("A", 1), ("B", 0)):
        limits = {"PT": rng.uniform(90, 200), "PB": rng.uniform(0, 20)}
        lines.append(("generator", {"I": low[0], "ID": name, "PG": rng.uniform(20, 90), "STAT": status, **limits}))

    def ratings():
        return dict(zip(("RATE1", "RATE2", "RATE3"), np.sort(rng.uniform(100, 400, 3)), strict=True))

    for ring in (high, low):
        ends = [(ring[place - 1], bus, "1", 1) for place, bus in enumerate(ring)]
        for start, end, circuit, status in [
            *ends,
            (ring[1], ring[2], "B2", 1),
            (ring[0], ring[2], "1", rng.integers(2)),
        ]:
            values = {"I": start, "J": end, "CKT": circuit, "X": rng.uniform(0.02, 0.2), "STAT": status}
            lines.append(("branch", values | ratings()))
    for serial, buses in enumerate([(high[0], low[1]), (low[2], high[2]), (high[3], low[3], tertiary)]):
        ratio_unit, impedance_unit, three = 1 + (seed + serial) % 3, 1 + (seed // 3 + serial) % 3, len(buses) == 3
        ends = dict(zip("IJK", buses, strict=False))
        lines.append(("transformer", {**ends, "CKT": "T", "CW": ratio_unit, "CZ": impedance_unit}))
        impedances = {f"X{pair}": rng.uniform(0.1, 0.14) for pair in ("12", "23", "31")}
        impedances |= {f"SBASE{pair}": rng.uniform(150, 200) for pair in ("12", "23", "31")}
        lines.append(("impedances" if three else "short impedances", impedances))
        for place, bus in enumerate(buses):
            ratio = rng.uniform(0.92, 1.08) * (kv[bus] if ratio_unit == 2 else 1)
            values = {"WINDV": ratio, "NOMV": kv[bus] * rng.choice([0, 1, 1.04]), "ANG": rng.uniform(-3, 3)}
            lines.append(("winding" if three or place == 0 else "short winding", values | ratings()))
    return lines + (_two_busbars(high, rng) if with_substation else [])


def _two_busbars(ring, rng):
    """The second bus of the ring as two busbars, whose coupler may be open. So may the breaker of one circuit."""
    bus, coupled = ring[1], rng.integers(2)
    elements = [
        ("L", 0, "1", 1),
        ("B", ring[0], "1", 1),
        ("L", 0, "B", 2),
        ("B", ring[2], "1", 2),
        ("B", ring[2], "B2", 2),
    ]
    lines = [("substation", {"IS": 1}), *(("node", {"NI": node, "I": bus}) for node in range(1, 8))]
    lines.append(("switch", {"NI": 1, "NJ": 2, "TYPE": 2, "STATUS": coupled}))
    for node, (kind, other, name, busbar) in enumerate(elements, 3):
        lines.append(("switch", {"NI": busbar, "NJ": node, "TYPE": 2, "STATUS": name != "B2" or rng.integers(2)}))
        lines.append(("terminal", {"I": bus, "NI": node, "TYP": kind, "J": other, "ID": name}))
    return lines
