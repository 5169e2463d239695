"""Every slot of the core's blocks, and every constant that its modules share. No board loads this.

MicroPython compiles in only a module's own `const`, so each module has a header that repeats the
names it uses. After changing this file, or using one more of its names in a module, run

    python firmware/layout.py

A slot is one line: its name, its width in 32-bit words, and its meaning. Its number is the sum of
the widths above it, so two slots cannot overlap. A width of 0 only names a place, such as the end.
Where code steps from one slot to the next, `together` says so, and refuses a slot between them.
A new slot is not saved: a snapshot holds only those that the modules in snapshots/ name.
"""

import ast
import sys
from pathlib import Path
from typing import NamedTuple


class Entry(NamedTuple):
    value: int
    width: int  # 0 for a constant
    meaning: str
    group: str


ENTRIES: dict[str, Entry] = {}


def define(name: str, entry: Entry) -> None:
    if name in ENTRIES:
        sys.exit(f"layout.py: {name} is already in '{ENTRIES[name].group}'. Choose another name.")
    ENTRIES[name] = entry


def constants(group: str, *rows: tuple[str, int, str]) -> None:
    for name, value, meaning in rows:
        define(name, Entry(value, 0, meaning, group))


def slots(group: str, *rows: tuple[str, int, str], start: int = 0) -> None:
    for name, width, meaning in rows:
        define(name, Entry(start, width, meaning, group))
        start += width


def at(name: str) -> int:
    return ENTRIES[name].value


def together(names: str, first: bool = False) -> None:
    """Require that these slots follow each other, and with `first` that they begin their block."""
    place = 0 if first else at(names.split()[0])
    for name in names.split():
        if at(name) != place:
            where = "at the start of their block" if first else "side by side"
            sys.exit(f"layout.py: the code needs {names} {where}. Put the new slot elsewhere.")
        place += ENTRIES[name].width


# ==== Numbers

constants(
    "Words",
    ("_WORD", 4, "the bytes in a word"),
    ("_TO_WORDS", 2, "the shift that turns bytes into words"),
    ("_SIGN_SHIFT", 30, "x >> this is -1 for a negative small int, and else 0"),
    ("_COUNTER_BITS", 30, "the bits of a counter, which then wraps"),
    ("_COUNTER_MASK", (1 << 30) - 1, "keeps a counter's 30 bits, so that it stays a small int"),
)
constants(
    "Readings and counts",
    ("_BIAS", 3 << 28, "memory holds a reading plus this, so 0 means missing"),
    ("_MAX_READING", 1 << 29, "a reading is within plus or minus this"),
    ("_MAX_COUNT", 1 << 29, "all-past counts are halved when n reaches this"),
)
constants(
    "Fixed point: a number in Qk is stored times 2^k",
    ("_Q8", 8, "the fraction bits of a weight"),
    ("_Q10", 10, "the fraction bits of a bin's chances and shares"),
    ("_Q14", 14, "the fraction bits of shares whose product needs room"),
    ("_Q15", 15, "the fraction bits of shares whose product just fits"),
    ("_Q16", 16, "the fraction bits of a matrix's shares"),
    ("_ONE_Q8", 1 << 8, "1 in Q8"),
    ("_ONE_Q10", 1 << 10, "1 in Q10"),
    ("_HALF_Q10", 1 << 9, "1/2 in Q10"),
    ("_ONE_Q14", 1 << 14, "1 in Q14"),
    ("_ONE_Q15", 1 << 15, "1 in Q15"),
    ("_ONE_Q16", 1 << 16, "1 in Q16"),
    ("_FITS_Q10", 20, "a number of this many bits is still a small int in Q10"),
    ("_MILLION", 1_000_000, "1 in ppm, the unit of results"),
)
slots(
    "A wide number is up to three limbs, each in a word",
    ("_LOW_LIMB", 1, "bits 0 to 29"),
    ("_MIDDLE_LIMB", 1, "bits 30 to 59"),
    ("_TOP_LIMB", 1, "the rest and the sign, plus _SIGN_BIAS"),
    ("_WIDE_WORDS", 0, "the words in a signed wide number"),
)
together("_LOW_LIMB _MIDDLE_LIMB _TOP_LIMB _WIDE_WORDS", first=True)
WIDE = at("_WIDE_WORDS")
constants(
    "Wide arithmetic",
    ("_LIMB_BITS", 30, "the bits in a limb"),
    ("_LIMB_MASK", (1 << 30) - 1, "keeps a limb, and drops its carry"),
    ("_HALF_BITS", 15, "half a limb: the product of two halves fits a word"),
    ("_HALF_MASK", (1 << 15) - 1, "keeps the lower half of a limb"),
    ("_SIGN_BIAS", 1 << 29, "added to a signed word, since memory has no negatives"),
    ("_TANGENT_SHIFT", 16, "a first guess at sqrt(s) is (s >> this) + _TANGENT_BASE"),
    ("_TANGENT_BASE", 1 << 14, "the guess is never below floor(sqrt(s)), for s ≤ 2^30"),
    ("_UNDEFINED", 1 << 20, "in place of a ratio in ppm that divides by 0"),
)

# ==== The stream

slots(
    "`sample`: the sample that is going through the steps",
    ("_WEIGHT", 1, "what it adds to a count: 1, except with a half-life"),
    ("_WEIGHT_Q8", 1, "its weight in Q8, before it was rounded"),
    ("_FIRST_CHANNEL", 0, "where the channels' words start"),
)
slots(
    "A channel's words in `sample`, each 0 if missing",
    ("_LEAVING", 1, "the reading that leaves the window, plus _BIAS"),
    ("_ENTERING", 1, "the new reading, plus _BIAS"),
    ("_LEAVING_BIN", 1, "the leaving reading's bin, plus 1"),
    ("_ENTERING_BIN", 1, "the new reading's bin, plus 1"),
    ("_CHANNEL_WORDS", 0, "the words for each channel"),
)
together("_LEAVING _ENTERING", first=True)
together("_LEAVING_BIN _ENTERING_BIN")
slots(
    "A stream's block",
    ("_SAMPLE", 1, "array: `sample`"),
    ("_QUEUE", 1, "array: the readings of the samples that wait"),
    ("_CHANNEL_COUNT", 1, "the readings in a sample"),
    ("_QUEUE_MASK", 1, "the queue's length, a power of two, less 1"),
    ("_HEAD", 1, "samples queued so far, modulo 2^30"),
    ("_TAIL", 1, "samples counted so far, modulo 2^30"),
    ("_LAPS", 1, "how often _TAIL has wrapped"),
    ("_STEP", 1, "the next step for the sample at the tail"),
    ("_STEP_COUNT", 1, "how many steps there are"),
    ("_REFIT_ASKED", 1, "flag: a step has returned _ASK_AFTER"),
    ("_REFUSED", 1, "samples that could not be queued, since the last reset"),
    ("_QUEUEING", 1, "flag: a sample is being checked and queued"),
    ("_DRAINING", 1, "flag: samples are being counted, or a result read"),
    ("_MID_SAMPLE", 1, "flag: counting has begun and not ended"),
    ("_RESET_ASKED", 1, "flag: a reset is waiting for its turn"),
    ("_TAKES_LIST", 1, "flag: `update` gets a list, as a bank's does"),
    ("_STREAM_SLOTS", 0, "how many slots"),
)
together("_SAMPLE _QUEUE", first=True)
together("_TAIL _LAPS _STEP")
constants(
    "What a step's kernel returns, if not 0",
    ("_ASK_AFTER", 1, "done, but let the axes refit after the last step"),
    ("_ASK_BEFORE", 2, "not done: call the step's `decide`, then retry"),
)
constants(
    "The queue, in samples",
    ("_MAX_WAITING", 16, "the most that may wait to be counted"),
    ("_JOURNAL_LENGTH", 256, "its length where a rollback counts samples again"),
)
slots(
    "`Stream.context`, a tuple",
    ("_CONTEXT_PARTS", 3, "the stream's block, `sample` and the steps"),
    ("_CONTEXT_STREAM", 1, "the Stream"),
)
together("_CONTEXT_PARTS _CONTEXT_STREAM", first=True)

# ==== Steps that come before the counting

slots(
    "A ring's block",
    ("_RING_READINGS", 1, "array: sample k's reading is at k modulo the length"),
    ("_RING_CHANNEL", 1, "the byte offset of its channel in `sample`"),
    ("_RING_LENGTH", 1, "how many readings it holds"),
    ("_RING_NEXT", 1, "where the next reading goes"),
    ("_RING_FRESH", 1, "readings since `take_fresh`, up to the length"),
    ("_RING_SLOTS", 0, "how many slots"),
)
together("_RING_READINGS", first=True)
slots(
    "A preparer's block, whose readings have _BIAS",
    ("_PREP_CODES", 1, "array: the readings that stand for none, and a 0"),
    ("_PREP_PREVIOUS", 1, "the last reading, before its change was taken"),
    ("_PREP_CHANNEL", 1, "the byte offset of its channel in `sample`"),
    ("_PREP_DELAYED", 1, "not 0 if a ring delays the channel"),
    ("_PREP_LOWEST", 1, "the lowest valid reading"),
    ("_PREP_HIGHEST", 1, "the highest valid reading"),
    ("_PREP_CHANGE", 1, "flag: rank the change from the previous reading"),
    ("_PREP_WRAP", 1, "the period of a counter or an angle, or 0"),
    ("_PREP_SLOTS", 0, "how many slots"),
)
together("_PREP_CODES", first=True)
slots(
    "A half-life's block",
    ("_HALF_LIFE", 1, "H, in samples"),
    ("_FIRST_WEIGHT", 1, "a sample's weight just after a halving"),
    ("_SINCE_HALVING", 1, "samples since the last halving, up to H"),
    ("_HALF_LIFE_SLOTS", 0, "how many slots"),
)

# ==== The binned method

slots(
    "A bin's record, whose readings have _BIAS",
    ("_CUT", 1, "where its range starts. Above any reading if it is not in use"),
    ("_LEVEL", 1, "one reading that has been in it, to measure ties by"),
    ("_LOOSE", 1, "1 − t in Q10: the chance that two of its readings differ"),
    ("_FIXED_FIELDS", 0, "the words in a FixedAxis's record"),
    ("_EQUAL", 1, "readings known, or in a histogram guessed, to equal _LEVEL"),
    ("_SIZE", 1, "how many readings it holds, or their weight"),
    ("_WINDOW_FIELDS", 0, "the words in a WindowAxis's record"),
    ("_HIGH", 1, "its highest reading"),
    ("_MEAN", 1, "its mean reading"),
    ("_HISTOGRAM_FIELDS", 0, "the words in a HistogramAxis's record"),
)
together("_CUT _LEVEL _LOOSE _EQUAL _SIZE", first=True)
READING_FIELDS = sum(1 << at(field) for field in ("_CUT", "_LEVEL", "_HIGH", "_MEAN"))
constants(
    "More about a bin's record",
    ("_READING_FIELDS", READING_FIELDS, "bit k is set if field k is a reading"),
    ("_MARK_SHIFT", 11, "a fixed bin's _LOOSE has its mixed mark from this bit up"),
    ("_MARK", 1 << 11, "the lowest bit of a fixed bin's mixed mark"),
)
slots(
    "Every axis's block",
    ("_TABLE", 1, "array: a record for each bin"),
    ("_SECOND_ARRAY", 1, "array: _RING or _PARTNERS"),
    ("_CHANNEL", 1, "the byte offset of its channel in `sample`"),
    ("_BINS", 1, "how many bins"),
    ("_RECORD_BYTES", 1, "the bytes in a bin's record"),
    ("_AXIS_STATE", 0, "a following axis's reset clears from here on"),
    ("_GUESSED", 1, "the share of pairs that only a guess orders, in Q16"),
    ("_AXIS_SLOTS", 0, "how many slots all axes share"),
)
together("_TABLE _SECOND_ARRAY", first=True)
slots(
    "A FixedAxis's block goes on",
    ("_FIXED_WINDOW", 1, "the window, or 0 if there is none"),
    ("_FIXED_NEXT", 1, "where the next sample's bin goes in the ring"),
    ("_FIXED_SLOTS", 0, "how many slots"),
    start=at("_AXIS_SLOTS"),
)
slots(
    "A FollowingAxis's block goes on",
    ("_CROWDED", 1, "found by a review: the bin to split"),
    ("_GAIN", 1, "found by a review: the pairs that the split would order"),
    ("_SPARE", 1, "found by a review: the bin to merge with the next"),
    ("_LOSS", 1, "found by a review: the pairs that the merge would unorder"),
    ("_FAIR_GAIN", 1, "found by a review: the gain at twice the fair size"),
    ("_REFITS", 1, "refits so far, modulo 2^30"),
    ("_REST", 1, "samples until the next routine review"),
    ("_THRESHOLD", 1, "when a bin asks for a review: _GAIN_TO_ASK or _FAIR_SIZE"),
    ("_FOLLOWING_SHARED", 0, "how many slots both kinds share"),
    start=at("_AXIS_SLOTS"),
)
slots(
    "A WindowAxis's block goes on",
    ("_WINDOW", 1, "the window, which is the length of _RING"),
    ("_NEXT", 1, "where the next reading goes in the ring"),
    ("_LAPPED", 1, "flag: the ring has been filled once"),
    ("_REVIEW_ASKED", 1, "flag: the latest sample calls for a review"),
    ("_WINDOW_SLOTS", 0, "how many slots it uses"),
    start=at("_FOLLOWING_SHARED"),
)
slots(
    "A HistogramAxis's block goes on",
    ("_EMPTY_BINS", 1, "how many bins are empty"),
    ("_GUESS_ROOT", 1, "the square root of the pairs that splits have guessed"),
    ("_CHOSEN", 1, "the bin to refit, plus 1, or 0 for the most crowded"),
    ("_SERVED", 1, "flag: the new reading has had its refit"),
    ("_RUN_RECORD", at("_HISTOGRAM_FIELDS"), "the run, in the shape of a bin's record"),
    ("_HISTOGRAM_SLOTS", 0, "how many slots"),
    start=at("_FOLLOWING_SHARED"),
)
together("_RUN_RECORD _HISTOGRAM_SLOTS")
if at("_WINDOW_SLOTS") > at("_HISTOGRAM_SLOTS"):
    sys.exit("layout.py: both following axes get _HISTOGRAM_SLOTS slots. Add more to that block.")
constants(
    "What each following axis calls the slots that they share",
    ("_RING", at("_SECOND_ARRAY"), "array: sample k's reading is at k modulo the window"),
    ("_GAIN_TO_ASK", at("_THRESHOLD"), "a bin with a larger gain asks for a review"),
    ("_PARTNERS", at("_SECOND_ARRAY"), "array: its partners' byte offsets in `sample`, and a 0"),
    ("_FAIR_SIZE", at("_THRESHOLD"), "the root of `threshold`: usually about n / bins"),
)
constants(
    "The slots within _RUN_RECORD",
    ("_RUN_LOW", at("_RUN_RECORD") + at("_CUT"), "the run's lowest reading"),
    ("_NEW_READING", at("_RUN_RECORD") + at("_LEVEL"), "the reading that is being counted"),
    ("_LATEST_BIN", at("_RUN_RECORD") + at("_LOOSE"), "the last counted reading's bin, plus 1"),
    ("_NEW_WEIGHT", at("_RUN_RECORD") + at("_EQUAL"), "the weight of _NEW_READING"),
    ("_RUN_SIZE", at("_RUN_RECORD") + at("_SIZE"), "the run's total weight"),
    ("_RUN_HIGH", at("_RUN_RECORD") + at("_HIGH"), "the run's highest reading"),
)
constants(
    "A clump: a list that starts as a copy of _RUN_RECORD, without _BIAS",
    ("_CLUMP_LOW", at("_CUT"), "its lowest reading: at first the run's"),
    ("_CLUMP_NEW", at("_LEVEL"), "the reading that is being counted"),
    ("_CLUMP_DOUBT", at("_LOOSE"), "set by `split`: how often each guessed pair counts"),
    ("_CLUMP_MARGIN", at("_EQUAL"), "set by `split`: the distance from the clump to the cut"),
    ("_CLUMP_SIZE", at("_SIZE"), "the run's total weight"),
    ("_CLUMP_HIGH", at("_HIGH"), "its highest reading: at first the run's"),
    ("_CLUMP_PULL", at("_MEAN"), "set by `split`: ±1 in Q10 if the run goes up or down"),
)
constants(
    "The pace of refits",
    ("_REVIEW_GAP", 64, "samples between routine reviews"),
    ("_BURST", 3, "refits that may follow the first with no rest"),
)
slots(
    "A side: a tuple that shows a matrix to one of its axes",
    ("_SIDE_MATRIX", 1, "the matrix's block"),
    ("_SIDE_BY_COLUMN", 1, "0 if this axis's bins are the rows, 1 if the columns"),
    ("_SIDE_OTHER_AXIS", 1, "the other axis's block"),
)
together("_SIDE_MATRIX _SIDE_BY_COLUMN _SIDE_OTHER_AXIS", first=True)
slots(
    "A total of a matrix",
    ("_TOTAL_VALUE", WIDE, "a signed wide number"),
    ("_TOTAL_GAIN", 1, "what the latest sample adds to it, plus _SIGN_BIAS"),
    ("_TOTAL_WORDS", 0, "the words in a total"),
)
together("_TOTAL_VALUE", first=True)
TOTAL = at("_TOTAL_WORDS")
constants(
    "The arrays of a matrix",
    ("_RANK_SUM_WORDS", 2, "the limbs in a rank sum, on a board"),
    ("_SCRATCH_WORDS", 2, "the words of scratch that a pass needs for each column"),
)
slots(
    "A matrix's block",
    ("_CELLS", 1, "array: M, each row as a 0 and then its prefix sums"),
    ("_ROW_SIZES", 1, "array: r"),
    ("_COLUMN_SIZES", 1, "array: c"),
    ("_RANK_SUMS", 1, "array: rank_sums, a wide number for each row"),
    ("_X_CHANNEL", 1, "the byte offset of x's channel in `sample`"),
    ("_Y_CHANNEL", 1, "the byte offset of y's channel in `sample`"),
    ("_ROWS", 1, "m1, the bins of x"),
    ("_COLUMNS", 1, "m2, the bins of y"),
    ("_RANK_SUM_BYTES", 1, "the bytes from one rank sum to the next"),
    ("_TRACKING", 1, "flag: each sample updates the totals"),
    ("_TRACK_WHEN_WIDE", 1, "flag: _TRACKING, once a pass needs wide numbers"),
    ("_MATRIX_STATE", 0, "a reset clears from here on, arrays included"),
    ("_N", 1, "n, the total of M"),
    ("_HALVINGS", 1, "how often n has reached _MAX_COUNT"),
    ("_TOTALS_CURRENT", 1, "flag: the totals and rank_sums are those of M"),
    ("_SHARES_CURRENT", 1, "flag: the shares are those of M"),
    ("_LOOSE_SHARE", 2, "u, the loose pairs, in Q16: for x and then y"),
    ("_LOST_SHARE", 2, "h, the variance in bins, in Q16: for x and then y"),
    ("_DIFFERENT_SHARE", 2, "1 − T, the untied pairs, in Q16: for x and then y"),
    ("_SURE_SHARE", 2, "the share of pairs surely ordered, in Q16, for x and y"),
    ("_SCORE", TOTAL, "total: concordant less discordant pairs, P − Q"),
    ("_UNTIED", TOTAL, "total: concordant plus discordant pairs, P + Q"),
    ("_ORDERED_X", TOTAL, "total: pairs of samples in different rows"),
    ("_ORDERED_Y", TOTAL, "total: pairs of samples in different columns"),
    ("_SPREAD_X", TOTAL, "total: Σ r[i]·a[i]²"),
    ("_SPREAD_Y", TOTAL, "total: Σ c[j]·b[j]²"),
    ("_COVARIANCE", WIDE, "Σ a[i]·rank_sums[i], computed for each result"),
    ("_MATRIX_SLOTS", 0, "how many slots"),
)
together("_CELLS _ROW_SIZES _COLUMN_SIZES _RANK_SUMS", first=True)
together("_ROWS _COLUMNS")
together("_SCORE _UNTIED _ORDERED_X _ORDERED_Y _SPREAD_X _SPREAD_Y _COVARIANCE")

# ==== The exact method, Pearson, and the rollback

slots(
    "A sweep's sums, each a signed wide number",
    ("_EXACT_COVARIANCE", WIDE, "Σ rank(x)·rank(y)"),
    ("_EXACT_SPREAD_X", WIDE, "Σ rank(x)²"),
    ("_EXACT_SPREAD_Y", WIDE, "Σ rank(y)²"),
    ("_EXACT_SCORE", WIDE, "concordant less discordant pairs, P − Q"),
    ("_EXACT_ORDERED_X", WIDE, "pairs of samples that differ in x"),
    ("_EXACT_ORDERED_Y", WIDE, "pairs of samples that differ in y"),
    ("_EXACT_SLOTS", 0, "how many slots"),
)
together(
    "_EXACT_COVARIANCE _EXACT_SPREAD_X _EXACT_SPREAD_Y _EXACT_SCORE _EXACT_ORDERED_X "
    "_EXACT_ORDERED_Y",
    first=True,
)
slots(
    "Pearson's block, whose slots before _PRODUCT are also the snapshot's format",
    ("_SUM_WEIGHT", 1, "Σ w, where w is a sample's weight"),
    ("_SUM_HALVINGS", 1, "how often Σ w has reached _MAX_COUNT"),
    ("_SUM_X", WIDE, "Σ w·x, a signed wide number like the next four"),
    ("_SUM_Y", WIDE, "Σ w·y"),
    ("_SUM_XX", WIDE, "Σ w·x²"),
    ("_SUM_YY", WIDE, "Σ w·y²"),
    ("_SUM_XY", WIDE, "Σ w·x·y"),
    ("_PRODUCT", WIDE, "scratch for one product"),
    ("_PEARSON_X", 1, "the byte offset of x's channel in `sample`"),
    ("_PEARSON_Y", 1, "the byte offset of y's channel in `sample`"),
    ("_PEARSON_SLOTS", 0, "how many slots"),
)
together("_SUM_WEIGHT _SUM_HALVINGS _SUM_X _SUM_Y _SUM_XX _SUM_YY _SUM_XY _PRODUCT", first=True)
slots(
    "A rollback's block",
    ("_COPY_AGE", 1, "samples begun since the copy, plus 1, or 0 if no copy"),
    ("_ROLLBACK_SLOTS", 0, "how many slots"),
)

# ==== Writing the headers

CORE = Path(__file__).parent / "rankcorr"
OPENING = "# ---- Written by firmware/layout.py. Make changes there.\n"
CLOSING = "# ---- End of the written lines.\n"


def literal(value: int) -> str:
    """A number as it is easiest to read: 0x7FFF, 3 << 28, or 1_000_000."""
    shift = (value & -value).bit_length() - 1
    if value >= 255 and not value & (value + 1):
        return f"0x{value:X}"
    return f"{value >> shift} << {shift}" if shift >= 8 else f"{value:_}"


def with_header(source: str) -> str:
    """A module's text, with a `const` between the two marks for each of our names that it uses."""
    if OPENING not in source:
        return source
    before, after = source[: source.index(OPENING)], source[source.index(CLOSING) + len(CLOSING) :]
    used = {node.id for node in ast.walk(ast.parse(before + after)) if isinstance(node, ast.Name)}
    header = group = ""
    for name, entry in ENTRIES.items():
        if name in used:
            header += f"# {entry.group}:\n" if entry.group != group else ""
            header += f"{name} = const({literal(entry.value)})  # {entry.meaning}\n"
            group = entry.group
    return before + OPENING + header + CLOSING + after


def stale() -> dict[Path, str]:
    """The modules whose headers are out of date, with the text that each should have."""
    sources = {path: path.read_text(encoding="utf-8") for path in sorted(CORE.rglob("*.py"))}
    return {path: new for path, old in sources.items() if (new := with_header(old)) != old}


if __name__ == "__main__":
    for path, text in stale().items():
        path.write_text(text, encoding="utf-8", newline="\n")
        print("wrote", path)
