# Every figure and table of the report, in order. Each is made from <study>/<system>/<name>.csv.
# `figure` marks a figure and lists its targets, which get the study's name in front.
# `needs` names a part of the config without which it is left out.
rc:
  title: Blackout risk by Random Chemistry
  outputs:
    single_outages:
      title: Single outages that cause a blackout
      caption: Branches whose loss alone is a blackout. They are counted in the risk. A secure grid has none.
    risk:
      title: Risk
      caption: >-
        Expected load lost in blackouts, with a 95 % interval for sampling error. The best estimate
        enumerates the orders that it can afford, and takes higher ones from Random Chemistry.
    assumptions:
      title: Assumptions
      caption: Everything that was assumed or changed on the way from the case file to this risk.
    operating_point:
      title: Operating point
      caption: The size of the grid, its dispatch method, the load served and shed, and the cost of an hour.
    risk_parts:
      title: Risk by order and size
      caption: The best estimate, split by the number of outages in the minimal set and by the share of load lost.
    critical_branches:
      title: Critical branches
      caption: >-
        The branches to whose outage probability the risk is most sensitive. Risk is that sensitivity times
        the probability: what would be saved if the branch never failed.
    halving:
      title: Halving three outage probabilities
      caption: The risk before and after halving the outage probabilities of the three most sensitive branches.
    worst_cascades:
      title: Worst cascades
      caption: The ten known blackouts of highest risk, then the ten largest.
    worst_cascade_events:
      title: Worst cascades, event by event
      caption: The trips, splits and shedding in the three blackouts of highest risk.
    malignancies:
      title: Minimal blackout sets
      caption: Every known minimal set, by falling risk. A weight above 1 stands in for sets not yet found.
    fig1_set_size:
      title: "Figure 1: number of minimal sets"
      figure: [figure_1]
      caption: >-
        Distinct minimal sets found, and the estimate of how many exist, against the runs that ended in a
        set of that order. Where the fit of equation (12) fails, the estimate is the Chao1 lower bound.
    set_sizes:
      title: Number of minimal sets
      caption: >-
        The sets of each order that were enumerated, found and estimated. Fitted says whether the curve fit
        succeeded.
    fig2_convergence:
      title: "Figure 2: convergence of the risk"
      figure: [figure_2]
      caption: The risk by Random Chemistry and by Monte Carlo against simulator calls, and the enumerated risk.
    methods:
      title: The three methods
      caption: Each method's final risk, with its 95 % interval.
    table1_bootstrap:
      title: "Table I: spread at equal call counts"
      needs: bootstrap
      caption: >-
        Bootstrap mean, variance and 95 % interval of each estimator. A resample of Random Chemistry's runs
        holds fewer distinct sets than the runs do, so the spread over disjoint blocks stands beside it.
    coverage:
      title: Do the intervals hold the truth?
      needs: coverage
      caption: >-
        The share of disjoint blocks of calls whose 95 % interval holds the enumerated risk, for the bootstrap
        and for the interval that cascaderisk states. Mean error is relative.
    table2_orders:
      title: "Table II: risk by number of outages"
      caption: >-
        Risk from events of exactly one, two or three outages, and from all; the shares due to minimal sets of
        each order; and the distinct sets that Monte Carlo met.
    fig3_sensitivity:
      title: "Figure 3: sensitivity to each branch"
      figure: [figure_3]
      caption: The derivative of the risk by each branch's outage probability, and its distribution.
    fig4_5_load_curve:
      title: "Figures 4 and 5: risk against load"
      figure: [figure_4, figure_5]
      caption: >-
        Risk against load level, stacked by the share of the load lost. Levels 1 % apart are averaged over three
        neighbours. The paper's Figure 4 is this for RTS-96, and its Figure 5 for the Polish grid.
    fig6_critical_flows:
      title: "Figure 6: flow on the critical branches"
      figure: [figure_6]
      caption: The summed flow on the 5 % of branches that are most sensitive over all levels, above the risk.
    cost_against_risk:
      title: Dispatch cost against risk
      figure: [cost_against_risk]
      caption: The cost of an hour's generation, and the risk that goes with it, at each load level.
    fig7_supersets:
      title: "Figure 7: one more outage"
      figure: [figure_7]
      needs: supersets
      caption: How much the loss changes when one more branch fails along with a blackout pair.
    supersets:
      title: The superset test
      needs: supersets
      caption: >-
        The supersets of the blackout pairs, and the relative bias in their risk from assuming that each loses
        what its pair loses.
    rate_draws:
      title: Risk over outage-rate draws
      figure: [rate_draws]
      needs: drawn rates
      caption: This system's outage rates are drawn, not known. These are the results under other draws.
    rate_ranges:
      title: Ranges over outage-rate draws
      needs: drawn rates
      caption: Each result for the configured draw, at equal rates, and over the central 95 % of draws.
    cascade_settings:
      title: How much the unstated settings matter
      figure: [cascade_settings]
      needs: variants
      caption: The risk from single outages and pairs as the horizon, the relay time and the ramp time change.
    carriers:
      title: Branches that carry cascades
      figure: [carriers]
      caption: >-
        The risk of the cascades in which a branch trips, and of those that its outage starts, over the 2000
        known blackouts of lowest order and largest loss.
    reinforcement:
      title: Doubling the carriers' ratings
      needs: reinforcement
      caption: The risk from single outages and pairs, enumerated again with the top carriers' ratings doubled.
    rc_error:
      title: Random Chemistry against the truth
      figure: [rc_error]
      caption: The relative error of the estimated number of sets and of their risk, against enumeration.
    rc_unevenness:
      title: How unevenly Random Chemistry samples
      figure: [rc_unevenness]
      caption: How often each enumerated set was found, and what an even search would give.
