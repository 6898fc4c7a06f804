"""The numbers that steer the lowering with measurements."""

# In clauses. No AND is shared across a call, so a term up to the first size has none. In a larger one, a
# shared part past the second size is lowered once, if its uses together pass the third.
LONGEST_WITHOUT_CALLS, SHORTEST_CALLED, LEAST_SAVED_BY_CALLS = 50_000, 12, 4000
LONGEST_INLINED_CONJUGATOR = 500_000  # clauses; nested ones double, and a called one is paired with nothing
SHORTEST_TABLE = 8  # clauses on one address; in fewer, no half of an address recurs
FEWEST_EQUAL_ROTATIONS = 3  # two need a half adder and still two rotations
# In T gates of the circuit with ANDs. Past this the unitary search takes over ten seconds, and wins only
# where there is little to pair.
MOST_T_FOR_A_UNITARY_RIVAL = 3000
RIVAL_UNLESS_ONE_IN = 2  # of a larger circuit's T gates is in an AND
# Of the textbook T count. Paired ANDs give 29, and the search seldom gets Toffoli circuits below this.
HOPELESS_PERCENT = 40
# On so few the search takes a second, and gadgets may save some more. Not so among wide clauses, which share
# their ANDs: there gadgets spend ten times the CX gates to save a tenth of the T gates.
FEW_T_GATES = 100
WIDEST_GADGET_CIRCUIT = 62  # the search for fewer T gates keeps a parity in one word
WIDEST_VERIFIED_GADGET_CIRCUIT = 21  # it is checked by simulation, in some seconds
MOST_T_FOR_GADGETS = 500  # that search takes no more at once
MOST_VERSIONS = 4  # of a part, each for other wires known to be 0; then only what all know is used
