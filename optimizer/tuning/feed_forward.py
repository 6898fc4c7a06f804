"""The numbers that steer the lowering with measurements."""

# A part that is used twice is lowered once and called, if it has more clauses than the second number and
# the whole term more than the first. No AND is shared across a call, so a short term has none.
CALLED_PARTS = ((2_000_000, 24), (50_000, 200))
LONGEST_INLINED_CONJUGATOR = 500_000  # clauses; nested ones double, and a called one is paired with nothing
SHORTEST_TABLE = 8  # clauses on one address; in fewer, no half of an address recurs
FEWEST_EQUAL_ROTATIONS = 3  # two need a half adder and still two rotations
# In T gates of the circuit with ANDs. Past this the unitary search takes over ten seconds, and wins only
# where there is little to pair.
MOST_T_FOR_A_UNITARY_RIVAL = 1500
RIVAL_UNLESS_ONE_IN = 2  # of a larger circuit's T gates is in an AND
FEW_T_GATES = 100  # up to here the search takes about a second
# Of the plain T count. Paired ANDs give 29, and the search seldom gets Toffoli circuits below this.
HOPELESS_PERCENT = 40
WIDEST_GADGET_CIRCUIT = 62  # the search for fewer T gates keeps a parity in one word
MOST_T_FOR_GADGETS = 500  # that search takes no more at once
