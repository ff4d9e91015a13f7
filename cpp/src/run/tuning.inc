// Every fitted number, as GLODS_TUNED(name, under "best", under "all"). bench.tune refits them.
// Counts of evaluations are in units of n + 1, and lengths are fractions of the box.

// Whose turn it is.
// The factor on the share of a strategy that has just lowered the best value. More exploits a
// lucky streak, and starves the strategy that would have found the next basin.
GLODS_TUNED(favour, 15, 1)
// A gain below this part of the whole gain so far earns no favour, or polishing would hold it.
GLODS_TUNED(least_gain, 1.5e-8, 2e-8)
// The same for the finish, which gains a little for very long on a kink.
GLODS_TUNED(least_finish_gain, 1e-3, 1e-3)
// Short turns answer new findings sooner, and long ones leave fewer searches half done.
GLODS_TUNED(shortest_turn, 61, 50)
// The least part of a turn that a strategy with a small share gets, for the same reasons.
GLODS_TUNED(least_turn_part, 0.2, 1)
// The wait before poor minimisers are finished: early rows against an early global minimum.
GLODS_TUNED(polish_delay, 11, 13)
// The wait before the best point is certified: an early success against an early better basin.
GLODS_TUNED(finish_delay, 290, 45)
// Shares of the evaluations. What one strategy gains, the others lose.
GLODS_TUNED(finish_share, 1.7, 1.6)
GLODS_TUNED(polish_share, 0.1, 1)
GLODS_TUNED(kinked_polish_share, 0.1, 0.2)
GLODS_TUNED(start_share, 1.1, 1)
GLODS_TUNED(crowded_start_share, 0.5, 0.5)
GLODS_TUNED(scan_share, 2.6, 0.95)
GLODS_TUNED(hop_share, 0.62, 0.45)
GLODS_TUNED(lone_hop_share, 0.1, 0.5)
GLODS_TUNED(crowded_hop_share, 2, 2)
GLODS_TUNED(population_share, 3.2, 2)
GLODS_TUNED(rugged_population_share, 0, 12)
// How fast a share fades with each miss: giving up too early against wasting the budget.
GLODS_TUNED(scan_fading, 0.61, 1)
GLODS_TUNED(hop_fading, 0, 0.28)
GLODS_TUNED(crowded_hop_fading, 0.03, 0.03)
// The population pays off late. It waits this long, and gains a share of one in this time.
GLODS_TUNED(population_delay, 490, 0)
GLODS_TUNED(population_ramp, 160, 2000)

// Where searches start. Generous values find more basins, and repeat more searches.
// The lowest part of the samples that may start a search.
GLODS_TUNED(start_fraction, 0.18, 1)
GLODS_TUNED(crowded_start_fraction, 0.25, 0.25)
// A start must be below this many neighbours, and one more for each this many variables.
GLODS_TUNED(least_neighbours, 2, 2)
GLODS_TUNED(variables_per_neighbour, 7, 2.4)
// A start is dropped if f falls at this many probes on the way to one of this many endpoints.
GLODS_TUNED(path_probes, 2, 3)
GLODS_TUNED(path_targets, 1, 2)
// The fruitless searches from outliers that a round may make, and what a fruitful one earns.
GLODS_TUNED(outlier_allowance, 0.3, 2.4)
GLODS_TUNED(outlier_reward, 0.5, 1.1)
// Basins count as sparse once each endpoint has cost this much. The samples then gain up to this
// share and this allowance: a narrow well against a slow way down a rugged trend.
GLODS_TUNED(sparse_cost, 20, 0)
GLODS_TUNED(sparse_start_share, 50, 0)
GLODS_TUNED(sparse_allowance, 3, 0)
// The known basins explain f once this many samples for each of them hold no outlier, or for a zero,
// never. Then only this part of the samples may start a search as dips: tiny basins against a few
// that hide from the test.
GLODS_TUNED(explaining_samples, 0, 12)
GLODS_TUNED(explained_start_fraction, 0.18, 0.03)
// Hops start from one of this many lowest endpoints, and go this far.
GLODS_TUNED(hop_origins, 2, 100)
GLODS_TUNED(shortest_hop, 0.012, 0.018)
GLODS_TUNED(longest_hop, 0.5, 0.5)
// The chances of a hop amid the lowest endpoints, and of that or one along their pattern.
GLODS_TUNED(middle_hops, 0.07, 0.07)
GLODS_TUNED(guided_hops, 0.37, 0.37)
// Before those, the chance of one along an axis.
GLODS_TUNED(axis_hops, 0.2, 0)
// The share of searches from the centre of a fitted funnel, its fading, and their first step over
// the way from the lowest endpoint. A fit takes up to this many times the endpoints that it needs:
// an average over the ripples against a fit to the bottom.
GLODS_TUNED(funnel_share, 2.7, 0)
GLODS_TUNED(funnel_fading, 0.3, 0)
GLODS_TUNED(funnel_step, 0.04, 0)
GLODS_TUNED(funnel_surplus, 4, 0)
// Visits to a rival funnel. Their share, its fading, and the endpoints that they wait for, over those
// that a fit takes: a funnel that would stay hidden against waste where there is only one.
GLODS_TUNED(rival_share, 4, 0)
GLODS_TUNED(rival_fading, 0.5, 0)
GLODS_TUNED(rival_delay, 1, 0)
// The length of their hops over the root of n, and the first step over that. An endpoint's isolation
// is divided by its rank to this power: a funnel near the known one against a far corner.
GLODS_TUNED(rival_hop, 0.04, 0)
GLODS_TUNED(rival_step, 0.1, 0)
GLODS_TUNED(rival_power, 0.35, 0)
// Starts at the missing corners of a lattice. Their share, its fading, and their first step over the
// lattice's spacing. A corner may be this part of the way from its predicted value up to the ridge:
// a bent lattice against searches in vain.
GLODS_TUNED(gap_share, 0, 8)
GLODS_TUNED(gap_fading, 0, 0.3)
GLODS_TUNED(gap_step, 0, 0.2)
GLODS_TUNED(gap_excess, 0, 0.25)
// The widths of the two narrow windows of the scans, and the growth of their points.
GLODS_TUNED(wide_scan, 0.21, 0.21)
GLODS_TUNED(narrow_scan, 0.058, 0.058)
GLODS_TUNED(scan_growth, 1.15, 1.15)
// The sweeps along the box's axes before others are sought, and the coupling that those may have,
// over what any basis would: an early gain where there are such axes against waste elsewhere.
// They are given up after this many sweeps in vain.
GLODS_TUNED(hidden_delay, 2, 0)
GLODS_TUNED(hidden_coupling, 0.4, 0)
GLODS_TUNED(hidden_patience, 4, 0)
// Lines across valleys. Their share, its fading, the endpoints that they wait for, and their first
// probe: fine ripples against the cost of each line.
GLODS_TUNED(crossing_share, 1.5, 0)
GLODS_TUNED(crossing_fading, 2, 0)
GLODS_TUNED(crossing_delay, 2, 0)
GLODS_TUNED(first_probe, 0.002, 0)
// The spreads of clouds. A wide one sees the trend, but always ends in the same funnel.
GLODS_TUNED(wide_spread, 0.086, 0.15)
GLODS_TUNED(least_spread, 0.0025, 0.003)
GLODS_TUNED(small_spread, 0.15, 0.05)
// Under "all", the part of the clouds that are wide, and their most points over the usual number:
// many funnels against reaching the bottom of each.
GLODS_TUNED(wide_clouds, 0, 0.8)
GLODS_TUNED(largest_cloud, 0, 4)
// The factor by which they may grow: speed on a slope against striding over a funnel.
GLODS_TUNED(cloud_growth, 0, 1.5)
// In this many variables, half of the wide ones are kept from the known bottoms: far funnels against
// near ones.
GLODS_TUNED(deflated_variables, 0, 12)
// Clouds that return to a hollow. What they may spend, over the wide ones, their spreads, and their
// first number of points over the usual one: the bottom of a funnel against finding more funnels.
GLODS_TUNED(hollow_share, 0, 1)
GLODS_TUNED(least_hollow_spread, 0, 0.03)
GLODS_TUNED(hollow_spread, 0, 0.15)
GLODS_TUNED(hollow_cloud, 0, 4)
// Ends this close along each axis are one hollow, and each return makes it count as this much higher.
GLODS_TUNED(hollow_reach, 0, 0.1)
GLODS_TUNED(hollow_fading, 1, 1.2)
// A cloud is given up if this many times its variation cannot take it below the cutoff, or if it is
// below this size and around the lowest row. Both trade savings against the odd winner.
GLODS_TUNED(cloud_hope, 8.7, 5)
GLODS_TUNED(homing_size, 0, 0.03)
// Likewise if f falls to such a row at this many probes, tried after each this many generations.
GLODS_TUNED(funnel_probes, 0, 4)
GLODS_TUNED(funnel_check, 0, 3)

// Regressions of the trend. Their share, how fast it fades with each miss, and the evaluations that
// they wait for: an early bottom of a rippled bowl against waste on other functions.
GLODS_TUNED(trend_share, 5.5, 0)
GLODS_TUNED(trend_fading, 0.84, 0)
GLODS_TUNED(trend_delay, 80, 0)
// The part of them that start anywhere but in this margin, and their spread. The others start at
// one of this many lowest endpoints.
GLODS_TUNED(wide_trends, 0.35, 0)
GLODS_TUNED(trend_margin, 0.35, 0)
GLODS_TUNED(trend_spread, 0.19, 0)
GLODS_TUNED(trend_origins, 1, 0)
// Their precision, as a part of their width: speed against losing the bottom.
GLODS_TUNED(trend_precision, 0.39, 0)
// As for clouds.
GLODS_TUNED(trend_hope, 5, 0)
// The samples without a move after which a search starts from the centre, and its first step over
// the width.
GLODS_TUNED(trend_stall, 17, 0)
GLODS_TUNED(trend_step, 0.1, 0)

// Walks from the outskirts of the crowd of minimisers. Their share for a tight crowd, for one whose
// spread fills the box, and for too many to list, and how fast it fades with each miss.
GLODS_TUNED(walk_share, 0, 9)
GLODS_TUNED(filled_walk_share, 0, 0.15)
GLODS_TUNED(crowded_walk_share, 0, 0.1)
GLODS_TUNED(filling_spread, 0.25, 0.2)
GLODS_TUNED(walk_fading, 0, 0.003)
// They start this many of its deviations out, times n to this power. From far out, a walk passes
// more dents and takes longer.
GLODS_TUNED(nearest_walk, 0, 1.3)
GLODS_TUNED(farthest_walk, 0, 2.6)
GLODS_TUNED(walk_power, 0, 0.51)
// The draws for each variable, of which the lowest starts: depth against coverage.
GLODS_TUNED(walk_draws, 0, 0.25)
// The longest step over the minimisers' spacing, and the first one over that: cost against dents.
GLODS_TUNED(walk_stride, 0, 0.37)
GLODS_TUNED(walk_step, 0, 0.56)
// A walk gives up below a random endpoint among this lowest part: savings against deep finds.
GLODS_TUNED(walk_depth, 0, 0.73)
// The basins whose weakest directions are followed outwards: a hidden neighbour against 60 points.
GLODS_TUNED(valley_basins, 0, 1)
// A search is tested for merging this close to a row, as a part of the way to the row's fellow.
GLODS_TUNED(row_reach, 0.125, 0.43)
// With several workers, it is also tested this close to a search that is being certified.
GLODS_TUNED(arrival_reach, 0.02, 0.02)

// First steps, over the option `step` or the spacing of the points that led to the start. A long
// one crosses ripples to a low basin, and a short one stays in the basin where it began.
GLODS_TUNED(opening_step, 1, 0.125)
GLODS_TUNED(sample_step, 0.92, 0.27)
GLODS_TUNED(outlier_step, 0.4, 0.061)
GLODS_TUNED(hop_step, 0.88, 0.79)
GLODS_TUNED(pattern_step, 0.07, 0.07)
GLODS_TUNED(axis_step, 0.05, 0.05)
GLODS_TUNED(middle_step, 0.15, 0.15)
GLODS_TUNED(scan_step, 0.18, 0.25)

// The model step.
// Above this many variables the model is diagonal: evaluations against the solver's own time.
GLODS_TUNED(most_coupled_variables, 40, 40)
// The factor on the resolution: a small one is quick in a bowl, and stalls in a curved valley.
GLODS_TUNED(refinement, 0.37, 0.55)
// In units of the resolution, the shortest step that is worth an evaluation.
GLODS_TUNED(shortest_step, 0.44, 0.41)
// The factor on the radius after a step that did as predicted: speed against overshooting.
GLODS_TUNED(growth, 3.3, 3.2)
// Errors below this part of the rise over one resolution need no better points.
GLODS_TUNED(trusted_error, 0.061, 0.049)
// The best search goes on below its last step while its model rises by more than this part of the
// whole gain: a good value at a tip against points that a rugged function wastes.
GLODS_TUNED(sharp_gain, 1e-6, 0)
// The steps between two changes of the model's coordinates: fit to the valley against time.
GLODS_TUNED(recentring_period, 3.3, 3.6)
// A search is parked if these multiples of its last gain, and of its model's rise, cannot take it
// below the cutoff. Small ones save evaluations, and park the odd winner.
GLODS_TUNED(hoped_gain, 1.5, 1.7)
GLODS_TUNED(hoped_rise, 0.087, 0.14)

// Gradient steps. From this many variables, they take over after this many model steps, or this
// many with several workers: speed in a valley against the view over ripples.
GLODS_TUNED(least_gradient_variables, 3, 3)
GLODS_TUNED(model_steps, 4.5, 50)
GLODS_TUNED(parallel_model_steps, 4.5, 1)
// The longest step: speed against staying in the basin.
GLODS_TUNED(gradient_radius, 0.2, 0.1)
// The factor by which a step may miss the best one: points on the line against more gradients.
GLODS_TUNED(line_slack, 1.8, 1.8)
// The search is parked if this many times its last three gains cannot take it below the cutoff.
GLODS_TUNED(gradient_hope, 13, 10)

// When the minimisers count as too many to list: the cost of a smooth one, the factor for a kinked
// one, and the lowest part of them that is still wanted then.
GLODS_TUNED(row_cost, 0, 30)
GLODS_TUNED(kink_cost, 20, 20)
GLODS_TUNED(wanted_part, 0, 0.05)
// A function counts as rugged once this many minimisers have each cost this much. Small values
// park searches on a function that is merely kinked.
GLODS_TUNED(rugged_rows, 2, 2)
GLODS_TUNED(rugged_cost, 400, 400)
// The estimate of unseen minimisers adds these, with these weights: the rows that one search has
// led to, those found in the last half of the run, and a term for a run that has spent less than
// the usual cost on each row. High weights alarm in vain, and prolong runs. bench.unseen fits them.
GLODS_TUNED(unseen_singles, 0, 0.9)
GLODS_TUNED(unseen_late, 0, 0.7)
GLODS_TUNED(unseen_haste, 0, 0.075)
GLODS_TUNED(usual_cost, 0, 100)
// A run may end only below this estimate: recall against cost.
GLODS_TUNED(unseen_tolerance, 0, 0.4)
// The evaluations without a discovery after which a run may end: recall against cost.
GLODS_TUNED(patience, 0, 250)

// With residuals, equations or simulated constraints, a search is so cheap that it hardly pays to
// be choosy. These replace the values of the same names.
GLODS_TUNED(output_shortest_turn, 50, 50)
GLODS_TUNED(output_favour, 6.2, 1)
GLODS_TUNED(output_finish_delay, 57, 45)
GLODS_TUNED(output_start_share, 0.78, 1)
GLODS_TUNED(output_path_targets, 0, 0)
GLODS_TUNED(output_least_neighbours, 1, 0)
GLODS_TUNED(output_variables_per_neighbour, 7, 1000)
GLODS_TUNED(output_start_fraction, 0.3, 0.48)
GLODS_TUNED(output_scan_share, 0.3, 0.058)
GLODS_TUNED(output_hop_share, 0.3, 0.25)
GLODS_TUNED(output_row_reach, 0.125, 0.23)
GLODS_TUNED(output_row_cost, 0, 5)
GLODS_TUNED(output_usual_cost, 0, 40)
GLODS_TUNED(output_patience, 0, 150)
// The factor on the patience when a range is open, and has many decades to sample.
GLODS_TUNED(open_patience, 0, 8)
// The shares of the strategies that only they have, and how fast the first fades with each miss.
GLODS_TUNED(partner_share, 1, 2.4)
GLODS_TUNED(partner_fading, 0.1, 0.062)
GLODS_TUNED(redraw_share, 1.8, 0.23)
// The most draws among which a fit's redraw chooses, and the chance that they are of the parameters
// that have no effect: a good start against a cheap one, and a dead term against a stray one.
GLODS_TUNED(pursuit_draws, 5, 4)
GLODS_TUNED(revival_chance, 0.8, 0.6)
// How fast that chance fades with each try in vain: a bound may hold a parameter for good.
GLODS_TUNED(revival_fading, 0.4, 0.4)
// The first trust radius of a fit: a long one arrives sooner, and more often at a dead parameter.
GLODS_TUNED(fit_radius, 0.15, 0.5)
// After the first row, it is up to this factor shorter: small basins against quick arrival.
GLODS_TUNED(fit_caution, 3, 7.7)
// The most that a unit step may change the residuals, over their usual size: a small value slows
// the parameters that act linearly.
GLODS_TUNED(fit_reach, 18, 10)
// The factor on that for a parameter that has proved linear: long steps against hitting its bounds.
GLODS_TUNED(linear_reach, 40, 30)
// The part of the searches that do without it, and so go elsewhere: variety against speed.
GLODS_TUNED(plain_fits, 0.3, 0.3)
// A fit that is not the best is parked once it can gain only this part: savings against near ties.
GLODS_TUNED(fit_enough, 0.002, 1e-3)
// A fit is parked if eight Jacobians gain less than this part: other starts against a long valley.
GLODS_TUNED(fit_crawl, 0.05, 0.05)
// A fit keeps its updated Jacobian while steps achieve this part of their prediction.
GLODS_TUNED(secant_ratio, 0.5, 0.18)
// A fit is parked if this many times its recent gain cannot take it below the cutoff.
GLODS_TUNED(fit_hope, 10, 10)
// A search for a root ends if two Jacobians gain less than this part: savings against slow roots.
GLODS_TUNED(root_hope, 0.1, 0.13)
// Likewise if its next step promises less than this part.
GLODS_TUNED(root_promise, 0.2, 0.2)
// A search is dropped when it aims this close to a row, as a part of its distance from it.
GLODS_TUNED(homing, 0.2, 0.31)
// Under simulated constraints: the first trust radius, the first curvature over the gradient, and
// the least factor on the curvature after the first and later steps. Bold values arrive sooner
// where f is flat or concave, and cost line searches elsewhere.
GLODS_TUNED(design_radius, 0.27, 0.22)
GLODS_TUNED(first_curvature, 0.15, 0.9)
GLODS_TUNED(first_rescaling, 0.015, 0.01)
GLODS_TUNED(rescaling, 0.23, 0.4)
// Such a search is parked if this many times its next gain cannot take it below the cutoff.
GLODS_TUNED(design_hope, 4.2, 10)
// Likewise if it heads for about the cutoff, and its next gain is below this part of f's spread.
GLODS_TUNED(design_enough, 0.014, 1e-6)
// The constraints pull a scan, a hop or a redraw back to where it came from, so they get these
// shares.
GLODS_TUNED(design_scan_share, 0.03, 0.058)
GLODS_TUNED(design_hop_share, 0.12, 0.25)
GLODS_TUNED(design_redraw_share, 0.13, 0.23)
