"""Vocabularies that suggest what a column's name or a cell's text means.

A name is only evidence, and is always weighed together with what the column holds.
"""

import re
import unicodedata


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def words(name: str) -> list[str]:
    """Split a name such as `meanScore_2` into its lower-case words and numbers."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W\d_]+|\d+", text.casefold())


# Arms
ARM = _set("arm variant variation treatment trt condition intervention")
GROUPING = _set("group grp bucket cell cohort assignment version")
EXPERIMENT = _set("test ab a b exp experiment experimental study trial assigned split randomized")
ANY_THING = _set("name label title item")  # these could equally name the people or cases in a log
VAGUE = ANY_THING | _set("action version option cohort condition cell")
CONTROL = _set("control ctrl placebo vehicle untreated old original")
THINGS = ARM | GROUPING | _set("page ad drug model prompt option design machine policy diet")

# Columns that say who, where or when, rather than hold a measurement
PERSON = _set(
    "user visitor customer client patient subject participant person member student respondent "
    "session visit cookie auction player animal mouse uid userid usubjid subjid"
)
IDENTIFIER = _set("id uuid guid uid userid usubjid subjid cid sid key index idx code zip")
_REPEAT = _set("rep replicate repl run trial repeat sample well seed fold obs")
REPLICATE = _REPEAT | _set("r read reading measurement")
PLACE = _REPEAT | _set("row col column plate batch block round step episode number nr unnamed")
CALENDAR = _set("date day week month year period hour weekday quarter")
PERIOD = CALENDAR | _set("wk timestamp datetime ts ds dt")
CONDITIONS = _set("block plate batch")
CASES = _set("question qid case task problem example query fold")
MAYBE_BLOCKS = _set("run experiment sample doc document item")  # may also be arms or outcomes
NUMBER = _set("no number")
NUMBERING = IDENTIFIER | NUMBER | _set("nr num name label barcode")
COVARIATE = _set("age sex gender height position site country device")
METRIC = _set("metric measure variable statistic stat kpi")
GOAL = _set("goal event endpoint outcome objective conversion")
SEGMENT = _set("segment region browser platform os channel source wave centre center dataset task")
UNIT = _set("unit units uom currency")
REDONE = _set("redo redone rerun retest repeated rep replicate")
COMPARISON = _set("improvement lift uplift significance confidence vs diff difference beat")
EVERYONE = _set("all total totals subtotal overall everyone grand sum both combined pooled")

# Denominators
CUMULATIVE = _set("cumulative cum cumul")
PEOPLE = _set(
    "visitors users customers patients subjects participants people recipients members players "
    "students respondents subscribers uniques animals enrolled randomized randomised exposed "
    "assigned tested audience reach traffic population dau"
)
OCCASIONS = _set(
    "sessions visits impressions views pageviews trials attempts pulls samples sent sends "
    "delivered shown exposures requests games plays observations"
)
SIZES = _set("n total totals count counts size freq frequency denominator nobs")
FILLERS = PERSON | NUMBER | _set("unique num of all daily sample group emails sum grand")

# Outcomes
EVENT = _set(
    "converted conversion conversions convert click clicks clicked success successes purchase "
    "purchases purchased bought orders signup signups signed opens opened bounces bounced installs "
    "wins hits responders responded events deaths died survived cured recovered retained retention "
    "churned subscribed correct passed errors leads bookings registrations purchasers buyers"
)
AMOUNT = _set(
    "revenue sales amount spend spent profit income earnings gmv cost payoff sum usd eur gbp "
    "dollars euros turnover margin"
)
MEASURE = _set(
    "score rating stars value latency time duration seconds minutes ms weight length level change "
    "price signal yield pressure temperature median"
)
EFFECT = _set("effect estimate coef coefficient beta diff difference change fold lift score")
GRADE = _set("rating stars score grade reward value response outcome")
SUM, STATISTICS = _set("total sum"), _set("cv median")
MEAN = _set("mean means avg average per arpu aov")
CHANCE = _set("rate ctr cvr cr probability prob proportion share fraction accuracy conversion")
GROWTH = _set("growth change interest return inhibition")  # rates that are not probabilities
VERDICT = _set("outcome result response status state event endpoint")
# Each good outcome with its opposite. They may be one column's values or two columns' names.
_PAIRS = (
    "yes:no, true:false, success successes:failure failures fail, pass passed:fail failed, "
    "alive survived:dead died deceased, win wins won:loss losses lose lost, positive:negative, "
    "correct right:incorrect wrong, good:bad poor, "
    "improved better cured recovered:worse worsened unchanged"
)
_SIDES = [tuple(map(_set, pair.split(":"))) for pair in _PAIRS.split(",")]
OPPOSITES = {good: bad for goods, bad in _SIDES for good in goods}
ENDS = EVENT.union(OPPOSITES, *OPPOSITES.values())
NEGATION = _set("not non no didnt did un")

SPREADS = {
    "sem": re.compile(r"\b(sem?|s e( m)?|stderr|(std|standard) err(or)?)\b"),
    "sd": re.compile(r"\b(s ?d|st d?ev|std( dev(iation)?)?|stdd?ev|sigma|standard dev(iation)?)\b"),
    "variance": re.compile(r"\b(var|variance)\b"),
}
UNKNOWN_SPREAD = "±"
MOST = 12  # a column with more distinct words than this is not taken for an outcome
PENDING = _set("pending outstanding awaiting")
SUMMARIES = ("total", "totals", "grand total", "sum", "average")
NOTHING = _set("none nil")  # among other words, these may be an outcome and not a blank

_MISSING = _set(
    "na n/a nan null none nil missing nd n.d. n.a. <na> nat - -- \u2013 \u2014 . ? "
    "#n/a #div/0! #value! #num! #ref!"
)


def stem(name: str) -> tuple[str, ...]:
    """Return a name's words without numbering, so "Rep 1" matches "Rep 2", and "A" matches "B"."""
    return tuple(word for word in words(name) if not re.fullmatch(r"\d+|[a-h]|[ivx]+", word))


def is_missing(cell: str) -> bool:
    return not cell or cell.casefold() in _MISSING or cell.casefold() in PENDING


def spread_of(name: str) -> tuple[str, set[str]] | None:
    """Return the kind of spread in a name and the name's other words, or None if it has none.

    The other words say what it is the spread of: "score SD" gives `("sd", {"score"})`.
    """
    text = " ".join(words(name))
    for kind, pattern in SPREADS.items():
        if pattern.search(text):
            return kind, set(pattern.sub("", text).split()) - {"of", "the", "sample"}
    return None


def is_size(name: str) -> bool:
    """Return whether a name must be a denominator: "unique visitors", but not "paying users"."""
    found, sizes = set(words(name)), PEOPLE | OCCASIONS | SIZES
    return bool(found & sizes) and found <= sizes | FILLERS | CUMULATIVE and "%" not in name
