# A field left at zero takes the node's default.

uint8 ALGORITHM_DEFAULT=0
uint8 ALGORITHM_1=1
uint8 ALGORITHM_2=2
uint8 ALGORITHM_ANYTIME=3
uint8 algorithm

float64 time_limit  # seconds
uint64 seed
uint64 iterations   # anytime only; with a seed, the run repeats exactly
float64 patience    # anytime only; stop after this many seconds without a gain
uint32 threads
MemeticOptions memetic
