"""Prediction and statements, without a database."""

from datetime import date
from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from receiving.serials.mfhd import statements
from receiving.serials.mfhd.choices import FREQUENCIES, NUMBERINGS, Choices, pattern_of
from receiving.serials.mfhd.issues import label
from receiving.serials.mfhd.patterns import PatternError, read_pattern
from receiving.serials.mfhd.prediction import following, issue_on, read_issue

V, YM, YMD = "$av.$bno.", "$i(year)$j(month)", "$i(year)$j(month)$k(day)"
DAYS, MONTHS, SEASONS = "$a(year)$b(month)$c(day)", "$a(year)$b(month)", "$a(year)$b(season)"
MONTHLY = f"{V}$u12$vr{YM}$wm$x01"


def labels(text, start, count):
    pattern = read_pattern(text)
    return [
        label(pattern, each.values) for each in islice(following(pattern, read_issue(pattern, start)), count)
    ]


# Each row is a pattern, an issue, and those after it.
CASES = f"""
{V}$u52$vr{YMD}$ww$x01 | $a7$b52$i2024$j12$k23 | v.7:no.53(2024:Dec.30); v.8:no.1(2025:Jan.06)
{V}$u12$vr{YMD}$ws$x01,07$ypw01tu,03tu | $a160$b12$i2014$j06$k17 | v.161:no.1(2014:July 01)
{SEASONS}$wq | $a2010$b23 | 2010:Winter; 2011:Spring
{SEASONS}$wq$yps24,21,22,23 | $a2010$b23 | 2011:Winter; 2011:Spring
{SEASONS}$wq$ycs24/21 | $a2030$b23 | 2030:Winter/2031:Spring; 2031:Summer
{SEASONS}$wt$yos22 | $a2030$b21 | 2030:Autumn; 2030:Winter
{MONTHS}$wf | $a2030$b21 | 2030:Autumn; 2031:Spring
{V}$u4$vr$i(year)$j(season)$wq$x23 | $a3$b2$i2030$j22 | v.4:no.1(2030:Autumn); v.4:no.2(2030:Winter)
{V}$u10$vr{YM}$wm$x01$yom08$ycm06/07 | $a2$b5$i2031$j05 | v.2:no.6(2031:June/July); v.2:no.7(2031:Sep.)
{V}$u11$vr{YM}$wm$x01$yom01 | $a2$b11$i2031$j12 | v.3:no.1(2032:Feb.)
{V}$u11$vr{YM}$wm$x01$ycm12/01 | $a2$b10$i2031$j11 | v.2:no.11(2031:Dec./2032:Jan.); v.3:no.1(2032:Feb.)
{V}$u11$vr{YM}$wm$x01$ycm12/01 | $a2$b11$i2031$j11 | v.3:no.1(2031:Dec./2032:Jan.); v.3:no.2(2032:Feb.)
{MONTHS}$w10$yom07,08 | $a2031$b06 | 2031:Sep.
{MONTHS}$wb$ycm01/02,03/04,11/12 | $a2031$b11/12 | 2032:Jan./Feb.; 2032:Mar./Apr.
{MONTHS}$wq | $a2031$b10/12 | 2032:Jan./Mar.
{MONTHS}$wt | $a2031$b09 | 2032:Jan.; 2032:May
{MONTHS}$wg$ypm06 | $a2031$b06 | 2033:June
{DAYS}$wm | $a2031$b01$c31 | 2031:Feb.28; 2031:Mar.31
{DAYS}$we$ypdfr | $a2027$b01$c01 | 2027:Jan.15; 2027:Jan.29
{DAYS}$wq$ypw99fr | $a2027$b01$c29 | 2027:Apr.30; 2027:July 30
{DAYS}$wa$ypw1104th | $a2026$b11$c26 | 2027:Nov.25
{DAYS}$wj$ypd01,11,21 | $a2027$b02$c21 | 2027:Mar.01; 2027:Mar.11
{DAYS}$wi$ypdmo,we,fr$yod0101 | $a2026$b12$c30 | 2027:Jan.04
{DAYS}$wd$ycdsa/su | $a2027$b07$c30 | 2027:July 31/Aug.01; 2027:Aug.02
{DAYS}$ww$ypdmo$ycw1203/1204 | $a2027$b12$c13 | 2027:Dec.20/27; 2028:Jan.03
{DAYS}$ww$yos22 | $a2027$b05$c31 | 2027:Sep.06
{DAYS}$ww$yow52 | $a2027$b12$c20 | 2028:Jan.03
{DAYS}$wm$ypd15$ycm07/08 | $a2027$b06$c15 | 2027:July/Aug.15; 2027:Sep.15
{DAYS}$ypd0229 | $a2096$b02$c29 | 2104:Feb.29
$a(year)$b(week)$ww | $a2026$b52 | 2026:week 53; 2027:week 01
$av.$i(year)$wa$ypyyyy1/yyy2 | $a4$i2030/31 | v.5(2031/2032); v.6(2032/2033)
$a(year)$wh$ypyyyy1/yyy3 | $a2030/2032 | 2033/2035
$a(year)$wa$yoy2031 | $a2030 | 2032
$a(year)$bno.$u4$vr$wq | $a2030$b3 | 2030:no.4; 2031:no.1
$a(year)$bno.$uvar$vr{YM}$wm | $a2030$b9$i2030$j12 | 2031:no.1(2031:Jan.)
{V}$u52$vr$i(year)$ww | $a9$b51$i2030 | v.9:no.52(2030); v.10:no.1(2031)
{V}$u4$vr$i(year)$wq$x07 | $a9$b2$i2030 | v.9:no.3(2031); v.9:no.4(2031); v.10:no.1(2031)
$ano.$i(year)$wq | $a7$i2030 | no.8(2030); no.9(2031)
$av.{YM}$wm$x01 | $a9$i2030$j11 | v.9(2030:Dec.); v.10(2031:Jan.)
{V}$u2$vr$cpt.$u2$vr$wq | $a1$b2$c1 | v.1:no.2:pt.2; v.2:no.1:pt.1
{V}$u12$vr$cpt.$u2$vr{YM}$p2$wm | $a1$b2$c1$i2030$j02 | v.1:no.2:pt.2(2030:Feb.); v.1:no.3:pt.1(2030:Mar.)
{V}$u6$vr$gno.{YM}$wb | $a3$b6$g18$i2030$j11 | v.4:no.1=no.19(2031:Jan.)
{V}$u2$vr$gser.$hno.$u3$vr$wf | $a3$b1$g1$h3 | v.3:no.2=ser.2:no.1
{V}$u4$vr$wq$yoe23 | $a1$b2 | v.1:no.4; v.2:no.1
{V}$u4$vc$wq$yce23/4 | $a2$b6 | v.2:no.7/8; v.3:no.9
$av.$zcclatn$bpt.$u2$vr$zbblatn$wf | $a8$b1 | v.VIII:pt.b; v.IX:pt.a
$aBand$bTeil$u2$vr$wf | $aXXXIX$bB | Band XL:Teil A
$a+ed.$i(year)$m(year)$wa | $a11$i2030$m5790 | 12th ed.(2031=5791)
$ano.$wm | $aS009 | no.S010
=853  20‡8 1 ‡a v. ‡i (year) ‡w a | ‡81.1‡a1-4‡i2027-2030 | v.5(2031)
"""


@pytest.mark.parametrize("row", CASES.strip().splitlines())
def test_the_issues_that_follow(row):
    pattern, start, expected = row.split(" | ")
    assert labels(pattern, start, expected.count(";") + 1) == expected.split("; ")


@pytest.mark.parametrize(
    ("pattern", "start", "cause"),
    [
        (f"{MONTHS}$wx", "$a2030$b01", "irregular"),
        (f"{MONTHS}$wk", "$a2030$b01", "continuously"),
        (f"{DAYS}$ws", "$a2030$b01$c01", "twice a month, but not on which days"),
        (f"{MONTHS}$w7", "$a2030$b01", "7 issues a year, but not when"),
        (MONTHS, "$a2030$b01", "how often"),
        (f"{DAYS}$wd$yow00", "$a2030$b01$c01", "leaves no issue"),
        (f"{DAYS}$ypd0230", "$a2030$b01$c01", "leaves no issue"),
        (f"{MONTHS}$wf$yom01,07", "$a2030$b01", "leaves no issue"),
        (f"{MONTHS}$wm$yom13", "$a2030$b01", "'13' is not a valid code"),
        (f"{DAYS}$wd", "$a2030$b02$c30", "no such date"),
        (MONTHLY, "$a1$i2030$j01", r"lacks \$b"),
        (MONTHLY, "$a1$bspecial$i2030$j01", "not a number"),
        (f"{V}$u0$wm", "$a1$b1", r"\$u must be"),
        ("monthly", "$a1", "does not start with a subfield"),
        ("$a(year)$wh", "$a9900", "beyond the year"),
    ],
)
def test_what_cannot_be_predicted_says_why(pattern, start, cause):
    with pytest.raises(PatternError, match=cause):
        labels(pattern, start, 3)


@pytest.mark.parametrize(
    ("text", "held", "expected"),
    [
        (MONTHLY, "$a1$b6-12$i1990$j06-12 $a1$b1-4$i1990$j01-04",
         "v.1:no.1(1990:Jan.)-v.1:no.4(1990:Apr.),v.1:no.6(1990:June)-v.1:no.12(1990:Dec.)"),
        (MONTHLY, "$a1-2$b1-12$i1990-1991$j01-12 $a3$b1-12$i1992$j01-12", "v.1(1990)-v.3(1992)"),
        (MONTHLY, "$a1-2$i1990-1991 $a3$b1-2$i1992$j01-02", "v.1(1990)-v.3:no.2(1992:Feb.)"),
        (MONTHLY, "$a1$b11$i1990$j11 $a2$b1$i1991$j01", "v.1:no.11(1990:Nov.),v.2:no.1(1991:Jan.)"),
        (MONTHLY, "$a1$b3$i1990$j03$wn $a1-$b5-$i1990-$j05-", "v.1:no.3(1990:Mar.);v.1:no.5(1990:May)-"),
        (f"{MONTHS}$wm$yom07", "$a1990$b06 $a1990$b08 $a1990$b10", "1990:June-1990:Aug.,1990:Oct."),
        (f"{SEASONS}$wq$yps24,21,22,23", "$a1990$b21 $a1990$b24", "1990:Winter-1990:Spring"),
        ("$ano.$wx", "$a9 $a10/11 $a12 $a14", "no.9-no.12,no.14"),
    ],
)  # fmt: skip
def test_ranges_merge_into_a_statement(text, held, expected):
    runs = statements.compress(statements.read_run(read_pattern(text), each) for each in held.split())
    assert statements.display(runs, shorten=True) == expected


def test_a_pattern_of_rare_days_is_not_searched_for_ever():
    with pytest.raises(PatternError, match="only 200 years"):
        labels(f"{DAYS}$ypw0205mo", "$a2044$b02$c29", 2000)


def test_a_range_expands_to_its_issues_and_compresses_back():
    run = statements.read_run(read_pattern(f"{MONTHLY}$ycm01/02"), "$a4-5$b11-2$i2030-2031$j12-03$wg")
    issues = list(statements.expand(run))
    assert [each.marc for each in issues] == [
        "$a4$b11$i2030$j12",
        "$a5$b1$i2031$j01/02",
        "$a5$b2$i2031$j03$wg",
    ]
    assert statements.compress(issues) == [run]


def test_plain_answers_make_the_pattern_that_a_cataloguer_would():
    choices = Choices(
        frequency="m", numbering="restarting", first_date=date(2031, 8, 1), joined=[7], omitted=[12],
        joined_take_two_numbers=True,
    )  # fmt: skip
    text = pattern_of(choices)
    assert text == f"{V}$u11$vr{YM}$wm$x01$yom12$ycm07/08$yce27/8"
    assert issue_on(read_pattern(text), ["3", "7"], choices.first_date).marc == "$a3$b7/8$i2031$j07/08"


@settings(max_examples=150)
@given(
    frequency=st.sampled_from([each for each in FREQUENCIES if each != "x"]),
    numbering=st.sampled_from([each for each in NUMBERINGS if each != "volume"]),
    first_date=st.dates(date(2020, 1, 1), date(2040, 1, 1)),
    volume_month=st.integers(1, 12),
    joined=st.sampled_from([(), (7, 22), (12, 24)]),
    winter_first=st.booleans(),
)
def test_any_answers_give_issues_that_move_on_can_be_read_back_and_leave_no_gap(**answers):
    if answers["frequency"] in "agh":
        answers["joined"] = ()
    choices = Choices(**answers, volume="3", number="1", weekdays=["mo", "th"], month_days=[1, 15])
    pattern = read_pattern(pattern_of(choices))
    before = issue_on(pattern, choices.numbers, choices.first_date)
    for issue in islice(following(pattern, before), 14):
        assert issue.span[0] > before.span[1]
        assert read_issue(pattern, issue.marc, issue.span[0]).values == issue.values
        assert statements.is_next(pattern, before.values, issue.values)
        before = issue


_PARTS = (
    "$av. $bno. $a(year) $b(month) $b(season) $c(day) $c(week) $gno. $i(year) $j(month) $j(season) $k(day) "
    "$u3 $vc $wm $ww $wq $wa $w4 $x01 $x24 $x0229 $ypm02 $ycm12/01 $ycs24/21 $yps24,21 $ycw99/01 "
    "$ycd31/01 $ypw99 $ypyyyy1/yyy2 $ycy2030/2029 $yce21/2 $ype20 $yoe11 $p2 $zcclatn"
)


@settings(max_examples=400)
@given(st.lists(st.sampled_from(_PARTS.split()), min_size=2, max_size=9, unique=True), st.data())
def test_no_pattern_or_issue_fails_without_a_reason(parts, data):
    odd = st.sampled_from(["1", "2", "12", "24", "0", "12/01", "2030", "2030/31", "X", "/", "9900"])
    try:
        pattern = read_pattern("".join(sorted(parts)))
        start = "".join(f"${e.code}{'2030' if e.unit == 'year' else data.draw(odd)}" for e in pattern.levels)
        outcome = labels(pattern.text, start, 3)
    except PatternError as error:
        outcome = [str(error)]
    assert all(outcome)
