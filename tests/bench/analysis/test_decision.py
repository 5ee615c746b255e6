import pytest

from bench.analysis.decision import decide


@pytest.mark.parametrize(
    ("value", "simple", "guarded", "four_states"),
    [
        (6.4, "pass", "pass", "pass"),
        (6.5, "pass", "pass", "pass"),
        (6.6, "pass", "fail", "conditional-pass"),
        (100 * 0.07, "pass", "fail", "conditional-pass"),
        (7.4, "fail", "fail", "conditional-fail"),
        (7.6, "fail", "fail", "fail"),
        (float("nan"), "fail", "fail", "fail"),
    ],
)
def test_the_rules_of_ilac_g8(value, simple, guarded, four_states):
    rules = ("simple", "guarded", "four-states")
    assert [decide(value, 7, 0.5, rule) for rule in rules] == [simple, guarded, four_states]
    assert {decide(value, 7, None, rule) for rule in rules} == {simple}
