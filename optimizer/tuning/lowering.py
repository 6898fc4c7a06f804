"""The numbers that steer the way from a term to elementary gates."""

from __future__ import annotations

from typing import NamedTuple


class Budget(NamedTuple):
    """Work in units of about 5 ns. Level 2 aims at a second, and level 3 at half a minute."""

    ordinary: int  # the most for a whole circuit of ordinary size
    per_gate: int  # what each gate adds, so that large circuits get their share too
    full_size: int  # in gates; below it there is little to find, and the budget falls with the square

    def for_gates(self, n_gates: int, share: float) -> int:
        small = self.ordinary * n_gates**2 // self.full_size**2
        return min(small, int(self.ordinary * share)) + self.per_gate * n_gates


PAULI_BUDGETS = {1: Budget(0, 0, 1), 2: Budget(210_000_000, 20_000, 70), 3: Budget(5 * 10**9, 100_000, 70)}
T_BUDGETS = {1: Budget(0, 0, 1), 2: Budget(90_000_000, 50_000, 45), 3: Budget(4 * 10**9, 200_000, 45)}
# At level 2 the Pauli budget falls from this many wires on, and soon to this part of it. On fifteen circuits
# of 39 to 100 wires, the rest saved 2% of the gates. Gates past LONG_BLOCK keep their whole share.
WIDE_FROM, WIDE_EFFORT = 24, 0.1
LONG_SEARCH = 600_000_000  # several searches of this length beat one longer one, and can run side by side
MOST_ROUNDS_AT_LEVEL_3 = 4  # of level 2 on the result; matrices and folding find new starts in it

# A third of the budget tells which of a few forms will end cheapest; the winner needs the rest.
TRIAL_EFFORT = 1 / 3
MOST_RIVALS = 3
# A form is a rival while its outlook is within this factor of the best count, or its T count within that.
RIVAL_CX, RIVAL_T = 1.3, 1.1
# The search ends at about one gate for each rotation, plus this part of the gates that it began with.
STUBBORN_GATES = 1 / 8
# A glance that ranks the forms of one run of wide clauses: work for each gate, and in all.
GLANCE_PER_GATE, LONGEST_GLANCE = 30_000, 6_000_000
DEPTH_EFFORT = 0.3  # from each of two starts; trees and greedy layers gain most, and come first
CX_EFFORT_AFTER_T = 1 / 4  # CX gates only break ties between circuits with the fewest T gates
T_GATES_FOR_ANOTHER_ANGLE = 1000  # far above its real cost, since it also takes an epsilon
T_GATES_WITHOUT_EPSILON = 1e12  # the price of such an angle where it cannot be made at all
ROTATIONS_EXPECTED = 100  # to share an epsilon; the price of one grows only with the logarithm of this
CX_IN_T_GATES = 1e-3  # so that CX gates only break ties between forms
MOST_NODES_FOR_RIVAL_FORMS = 10_000  # of a term; up to here two more quick lowerings take about a second
MOST_GATES_FOR_T_SEARCH = 1600  # at once; sorting rotations into layers is quadratic

# In clauses. A longer block is folded in only its most promising form, and at level 1 not at all:
# that halves the time, and folding seldom saves it a CX.
LONG_BLOCK = 2000
NARROWEST_WIDE = 4  # narrower clauses become parities, which fold across the whole block
FOLDING_REACH = 3000  # rotations; it keeps folding linear, and few partners lie further apart
LONGEST_VALUE = 64  # terms of a wire's Boolean function; a longer one seldom recurs
NARROWEST_SHARED_PHASE = 5  # below this, parities are folded one by one anyway
MOST_SHARED_PREFIXES = 100  # nested in each other; it bounds the recursion
WIDEST_ADDRESS = 8  # a select's table has two to this power rows
WIDEST_TRUTH_TABLE = 12  # of a phase function, for the same reason
LONGEST_RUN = 8192  # clauses that are resynthesised together: twice the rows of the widest table
CUBE_NEIGHBOURS = 48  # tried as partners for one cube, which keeps the joining linear
MOST_PARITIES = 2**16  # in a Walsh transform; more take seconds, and are never the cheapest form

# In two-qubit gates: a circuit this short is also tried with its loops written out, which at most
# doubles the time of its level.
LONGEST_UNROLLED = {1: 200, 2: 1500, 3: 10_000}
CLAUSES_PER_GATE = 8  # the same bound in clauses, for circuits that are mostly one-qubit gates
# The body of a longer loop grows to this size. Its one seam then costs a few percent.
UNROLLED_BODY = {1: 100, 2: 300, 3: 2000}
# A loop's body is searched alone, rotated and unrolled, and the last of these gains most.
LOOP_SHARE, UNROLLED_SHARE = 1 / 3, 0.6
MOST_USES_FOR_ROUNDING = 10_000  # rounding grows with every repetition, so past this all is exact

# Of the Pauli budget on a device: for a synthesis on its graph, and for windows on a routed circuit.
# Routing takes about as long again.
GRAPH_EFFORT, ROUTED_EFFORT = 0.28, 0.15
LEAST_GRAPH_BUDGET = 3_000_000  # below this, a small circuit's result varies with the seed
