"""The bounds that keep the passes on terms near-linear."""

LARGE_PART = 200  # a shared part of more clauses is rewritten once, and not opened at each use
LONGEST_EXTENDED_PATTERN = 32  # gates; each level of a deep nest would copy a longer one again
CONJUGATION_REACH = 128  # operations between the two ends; each end is compared with all of them
DEEPEST_CONJUGATION = 100  # levels of a found nest; deeper ones slow every later pass, and read badly
PERIODS_TRIED = 32  # at one place: the nearest recurrences of its operation
LEAST_SAVED_BY_A_LOOP = 6  # operations; a shorter loop is harder to read than its flat list
LONGEST_COMMUTING_BODY = 64  # operations; all pairs of them are compared
# A window that may be a controlled phase: an expanded Toffoli has three wires and six to eight CX.
WINDOW_WIRES, WINDOW_GATES = 3, 8
WINDOW_REACH = 64  # operations on other wires may lie among those of a window
RULE_REACH = 64  # operations that commute with a user's rule may lie among those that it matches

# What rounding a one-qubit angle is taken to save, in CX. Dropped, it often lets the two around it cancel;
# as a Clifford gate it only helps the searches.
GAIN_OF_A_DROPPED_ROTATION, GAIN_OF_A_CLIFFORD = 2.0, 0.5
