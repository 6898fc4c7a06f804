"""The numbers that steer the search for fewer T gates."""

TODD_TRIES = 32  # random vectors of a null space, of which the one that removes most is taken
MOST_IDLE_MOVES = 12  # that remove nothing; they get off a plateau, and then the search restarts
STEPS_BEFORE_A_SPLIT = 20_000  # of a walk on the flip graph with no gain; a split opens new flips
FEWEST_TOFFOLIS, MOST_TOFFOLIS = 8, 400  # for such a walk: few have no flips, and many take too long
SMALLEST_REWRITTEN_GROUP = 40  # T gates; a smaller group has too few Toffolis for such a walk
LARGEST_GROUP = 500  # T gates at once; a round of TODD is cubic in them
GENERATOR_TRIES = 24  # random elements of an algebra; in a field at least a quarter will do
TRIES_OF_THE_LEADER = 16  # of two starts, few Toffolis or the given gates, the worse gets one in so many
