# Algorithm 2's settings. A field left at zero or empty takes its value from the paper's Table I.

uint32 population_size
uint32[<=1] generations
uint32 tournament_size
float64[<=1] crossover_probability
float64[<=1] mutation_probability
bool without_elitism
bool without_position_step
bool without_mean_angle
