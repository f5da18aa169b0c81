import ast
import random
from itertools import product
from math import isnan, nan

import pytest

from solarbop.config.catalogue.scope import Scope
from solarbop.config.expression import Malformed, define, evaluate, names_in, parse, proof_code, value_code
from solarbop.config.load import load_plant
from solarbop.readers.errors import BadInput

TRUTHS = {"T": 1.0, "F": 0.0, "?": nan}
NUMBERS, CONTACTS = ("x", "y"), ("a", "b")
READINGS = (-2.0, 0.0, 1.0, 3.5)
USERS = Scope(load_plant("turnhout"), False, dict.fromkeys(NUMBERS, "float") | dict.fromkeys(CONTACTS, "bool"))


def value(text, **values):
    return evaluate(parse(text), values.__getitem__)


def letter(truth):
    return "?" if isnan(truth) else "T" if truth else "F"


def proofs(text):
    """A function of all four names, which tells whether the condition is proven true, and whether proven false."""
    codes = (proof_code(parse(text), str, truth) for truth in (True, False))
    return define(", ".join(NUMBERS + CONTACTS), f"return {', '.join(codes)}")


# Kleene's strong logic. Each group is for one value of a, and its letters for b: true, false, unknown.
@pytest.mark.parametrize(
    ("text", "table"),
    {
        "a and b": "TF? FFF ?F?",
        "a or b": "TTT TF? T??",
        "not a": "FFF TTT ???",
        "not a or b": "TF? TTT T??",
        "not (a and b)": "FT? TTT ?T?",
        "not (a or b)": "FFF FT? F??",
        "a or not a": "TTT TTT ???",
        "a == b": "TF? FT? ???",
        "a != b": "FT? TF? ???",
        "b if a else not b": "TF? FT? ???",
        "known(a, b)": "TT? TT? ???",
        "not known(a)": "FFF FFF ???",
        "proven(a)": "TTT FFF FFF",
        "proven(a) or b": "TTT TF? TF?",
    }.items(),
)
def test_the_truth_tables(text, table):
    proof = proofs(text)
    for (a, b), expected in zip(product(TRUTHS.values(), repeat=2), table.replace(" ", ""), strict=True):
        assert letter(value(text, a=a, b=b)) == expected, (a, b)
        assert proof(0, 0, a, b) == (expected == "T", expected == "F"), (a, b)


@pytest.mark.parametrize(
    "text",
    [
        "x + 1", "1 - x", "0 * x", "x / 2", "0 / x", "-x", "+x", "abs(x)", "x ** 0", "1 ** x", "min(x, 1)", "min(1, x)",
        "max(x, 1)", "max(1, 2, x)", "x < 1", "x <= 1", "x > 1", "x >= 1", "x == x", "x != 1", "0 < x < 2",
        "1 if x > 0 else 1", "1 / 0", "(-8) ** 0.5", "10 ** 400", "1e299 * 1e299 - 1e299 * 1e299",
    ],
)  # fmt: skip
def test_unknown_spreads_and_what_has_no_answer_is_unknown(text):
    assert isnan(value(text, x=nan))


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "2 + 3 * x": 14, "(2 + 3) * x": 20, "10 - x - 1": 5, "x / 8": 0.5, "-x ** 2": -16, "abs(1 - x)": 3,
        "min(9, x, 5)": 4, "max(x)": 4, "3 < x <= 4": True, "3 < x < 4": False, "x >= 4 > 5": False,
        "y < x < 4": False, "7 if x == 4 else y": 7, "x\n  + 1": 5,
    }.items(),
)  # fmt: skip
def test_arithmetic(text, expected):
    assert value(text, x=4.0, y=nan) == expected


def test_names_come_in_their_order_and_without_functions():
    assert list(names_in(parse("max(b, limits.low) < a or not b"))) == ["b", "limits.low", "a", "b"]


def number(chance, depth):
    if not depth or chance.random() < 0.3:
        return chance.choice([*NUMBERS, *NUMBERS, *CONTACTS, "0", "1", "2.5"])
    p, q, c = number(chance, depth - 1), number(chance, depth - 1), condition(chance, depth - 1)
    forms = [f"({p} {sign} {q})" for sign in ("+", "-", "*", "/", "**")]
    return chance.choice(
        [*forms, f"(-{p})", f"abs({p})", f"min({p}, {q})", f"max({p}, {q})", f"({p} if {c} else {q})", c]
    )


def condition(chance, depth):
    if not depth:
        return chance.choice(CONTACTS)
    c, d, e = (condition(chance, chance.randrange(depth)) for _ in range(3))
    p, q, r = (number(chance, chance.randrange(min(depth, 3))) for _ in range(3))
    sign, other = chance.choices(["<", "<=", ">", ">=", "==", "!="], k=2)
    return chance.choice([
        f"({c} and {d})", f"({c} or {d})", f"({c} and {d} or {e})", f"(not {c})", f"(not {c})", f"({p} {sign} {q})",
        f"({p} {sign} {q})", f"({p} {sign} {q} {other} {r})", f"({c} if {d} else {e})", f"known({p}, {q})",
        f"proven({c})",
    ])  # fmt: skip


def accepted(seed, count=150):
    """Random conditions, as a plant file's own row gets them."""
    chance = random.Random(seed)
    while count:
        try:
            yield USERS.bind(condition(chance, 4), "bool")
            count -= 1
        except Malformed:
            continue


def states():
    return product(*[(*READINGS, nan)] * len(NUMBERS), *[(1.0, 0.0, nan)] * len(CONTACTS))


@pytest.mark.parametrize("seed", range(2))
def test_the_quick_proofs_agree_with_the_plain_evaluation(seed):
    seen = set()
    for text in accepted(seed):
        proof = proofs(text)
        for state in states():
            found = letter(value(text, **dict(zip(NUMBERS + CONTACTS, state, strict=True))))
            assert proof(*state) == (found == "T", found == "F"), (text, state)
            seen.add(found)
    assert seen == set(TRUTHS)


@pytest.mark.parametrize("seed", range(2))
def test_no_accepted_condition_is_true_with_a_value_unknown_unless_it_is_true_whatever_that_value_is(seed):
    tried = 0
    for text in accepted(seed, 400):
        truth = define(", ".join(NUMBERS + CONTACTS), f"return {value_code(parse(text), str)}")
        holds = {state for state in states() if truth(*state) == 1}
        for state, place in product(holds, range(4)):
            for reading in (READINGS if place < len(NUMBERS) else (1.0, 0.0)) if isnan(state[place]) else ():
                tried += 1
                assert (*state[:place], reading, *state[place + 1 :]) in holds, (text, state, reading)
    assert tried > 10_000


@pytest.mark.parametrize(
    "text",
    [
        "not proven(a)", "proven(a) == 0", "proven(a) < 1", "b if proven(a) else a", "not (b and proven(a))",
        "1 - proven(a) > 0", "min(proven(a), 1) == 0", "proven(not proven(a))", "known(1 / proven(a))",
    ],
)  # fmt: skip
def test_proven_is_refused_wherever_it_would_let_unknown_pass(text):
    with pytest.raises(Malformed, match="would pass as safe"):
        USERS.bind(text, "bool")


CODE = [
    "flow_m3h.__class__", "flow_m3h.real > 0", "limits.__class__", "limits.__dict__", "limits.model_fields",
    "limits.min_flow_m3h.__class__.__base__", "().__class__", "'a'.upper()", "(1).real", "__builtins__",
    "signal('flow_m3h', 0) > 0", "functions", "nan == nan", "print(1)", "exit()", "eval('1')", "__import__('math')",
    "print(flow_m3h) or pump_ok", "pump_ok or print(1)", "all_of(pump_ok)", "limits.model_copy()", "abs(flow_m3h)(1)",
    "max(flow_m3h, key=abs) > 0", "max(*flow_m3h) > 0", "lambda: 1", "(lambda: pump_ok)()", "flow_m3h[0]", "[pump_ok]",
    "(pump_ok, fire_ok)", "{1: 2}", "[x for x in (1,)]", "max(x for x in (1,))", "{x for x in (1,)}", "f'{flow_m3h}'",
    "(x := 1)", "await pump_ok", "(yield)", "pump_ok; fire_ok", "import math", "pump_ok is True", "1 in flow_m3h",
    "flow_m3h % 2 > 0", "1 << 99 > 0", "pump_ok & fire_ok", "~pump_ok", "b'a'", "1j", "...", "'a' * 999999999999",
    "flow_m3h > 'a'", "9 ** 9 ** 9 ** 9 > flow_m3h", "flow_m3h < 1e999", "pump_ok\0", "", "process.signal",
]  # fmt: skip
WRONG_CALLS = [
    "abs() > flow_m3h", "abs(flow_m3h, 1) > 1", "min() > flow_m3h", "known()", "proven()", "pump_ok and known()",
    "flow_m3h(1) > 0", "flow_m3h > 1 and sqrt(flow_m3h) > 1", "ceil(flow_m3h) > 1", "flow_m3h > 1 or abs() > 1",
]  # fmt: skip
TOO_MUCH = {
    "long": " and ".join(["pump_ok"] * 100),
    "very long": "(" * 1_000_000,
    "brackets": "(" * 400 + "pump_ok" + ")" * 400,
    "negations": "not " * 200 + "pump_ok",
    "signs": "-" * 980 + "flow_m3h > 0",
    "sum": "+".join("1" * 480) + " > flow_m3h",
    "calls": "abs(" * 100 + "flow_m3h" + ")" * 100 + " > 0",
    "dots": "a" + ".a" * 490,
    "digits": "flow_m3h < " + "9" * 900,
}


@pytest.mark.parametrize("text", [*CODE, *WRONG_CALLS, *TOO_MUCH.values()], ids=[*CODE, *WRONG_CALLS, *TOO_MUCH])
def test_a_plant_file_with_code_or_too_much_is_refused_in_one_short_sentence_that_names_the_key(text, capsys):
    with pytest.raises(BadInput) as refusal:
        load_plant("standard-bop", {"interlock.mine": {"safe": text, "response": "trip"}})
    (problem,) = refusal.value.problems
    assert "interlock.mine.safe" in problem and len(problem) < 400
    assert capsys.readouterr() == ("", "")


def test_the_longest_and_the_deepest_that_are_accepted_can_be_worked_out():
    deepest = "not " * 38 + "a"
    longest = " or ".join(["x > 9"] * 110).ljust(994) + "or a>0"
    for text, too_much in ((deepest, f"not {deepest}"), (longest, f"{longest}0")):
        assert value(text, x=0.0, a=1.0) == 1
        assert proofs(text)(0, 0, 1, 0) == (True, False)
        with pytest.raises(Malformed, match="Split it"):
            parse(too_much)


def test_what_is_compiled_reaches_no_built_in():
    with pytest.raises(NameError):
        define("", f"return {value_code(ast.Name('print'), str)}")()


def test_whole_numbers_that_outgrow_a_float_raise_nothing_in_a_scan():
    text = USERS.bind("a" + " * 99999999999999" * 25 + " * x >= 0", "bool")
    assert proofs(text)(1.0, 0.0, True, True) == (True, False)
