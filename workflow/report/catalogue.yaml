# Every figure and table of the report, in order. Each is made from <study>/<system>/<name>.csv.
# `figure` marks a figure and lists its targets, which get the study's name in front.
# `needs` names a part of the config without which it is left out.
rc:
  title: Blackout risk by Random Chemistry
  leading_figure: fig2_convergence
  outputs:
    single_outages:
      title: Single outages that cause a blackout
      caption: Branches whose loss alone is a blackout. They are counted in the risk. A secure grid has none.
    risk:
      title: Risk
      caption: >-
        Expected load lost in blackouts, with a 95 % interval for sampling error. The first row is the true risk, with
        any events. The others are the paper's equation (8) for branches alone, which the tables below use: best
        enumerates the orders that it can afford, and takes higher ones from Random Chemistry.
    causes:
      title: The yearly risk by cause
      figure: [causes]
      caption: Blackouts and energy not served in a year, with an operator and with protection that can fail.
    hours:
      title: The risk of each hour
      figure: [hours]
      needs: hours
      caption: Each hour's risk, as if it lasted all year, by day, as a duration curve, and against load and renewables.
    dc_against_ac:
      title: The AC cascade against the DC one
      figure: []
      needs: its own target
      caption: The risk from single outages and pairs by load level. Bars are 95 % intervals where pairs are sampled.
    contingencies:
      title: Single contingencies that lose load
      caption: Each branch, generator, bus, parallel group and named event, with its cascade followed to the end.
    frontier:
      title: A safer dispatch
      figure: [frontier]
      needs: dispatch
      caption: The lowest risk found for each rise in cost, with any events, by enumerating the redispatched grid again.
    upgrades:
      title: Upgrades
      figure: [upgrades]
      needs: upgrades
      caption: The risk after each upgrade, in order of choice and with any events, by enumerating the changed grid again.
    ac_check:
      title: The AC check
      figure: [ac_check]
      needs: ac
      caption: The AC flow just after each outage. It checks the first step only, and is not an AC cascade.
    event_multiples:
      title: What other events would add
      needs: event multiples
      caption: The risk that each family of events adds at an assumed rate, and that over the risk of branches alone.
    exact_triples:
      title: Every minimal set of up to three outages
      needs: triples
      caption: Their number, and their risk by equation (8).
    hybrid_coverage:
      title: Does the hybrid method's interval hold the truth?
      needs: hybrid runs
      caption: >-
        The share of short, independent runs whose 95 % interval holds the risk of a run a hundred times as long on
        top of all enumerated sets. Spread is their standard deviation.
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
      caption: The risk from branches alone against simulator calls, by Random Chemistry, Monte Carlo and enumeration.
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
        neighbours. A hatched level fails with no outage at all, and has no risk figure. Each panel has its own scale. The paper's Figure 4 is this for RTS-96, and its Figure 5 for the Polish grid.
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
    interactions:
      title: The interaction graph
      figure: []
      needs: its own target
      caption: How often one branch trips next after another is lost, over every known blackout.

opa:
  title: The evolving grid (OPA)
  leading_figure: fig11_list_length
  outputs:
    table1:
      title: "Table I: use of the grid and cascade frequency"
      caption: >-
        Steady-state means, with standard errors over seeds. Lack frequency is the share of days on which demand
        exceeds capacity. The set-up was chosen to come near the paper's table, so agreement with it is fitted.
    set_up:
      title: The first limits
      caption: How many lines start at their rating in the case, and how many at a multiple of their flow.
    load_drawing:
      title: Table I under three ways of drawing load
      caption: The same quantities with one daily draw for each region, for each bus, or for the whole system.
    stationarity:
      title: Is each run stationary?
      caption: >-
        Relative drift over the steady days, from ten batch means. A run fails if a drift is above 5 % with a
        p-value below 0.01.
    fig2_load:
      title: "Figure 2: load growth"
      figure: [figure_2]
      caption: The mean load, and each day's load around it.
    fig3_shedding:
      title: "Figure 3: load shed each day"
      figure: [figure_3]
      caption: Load shed over load served, for the whole of one run and for its last 200 days.
    fig4_exceedance:
      title: "Figure 4: probability of exceeding a size"
      figure: [figure_4]
      caption: The share of steady days on which more than a given share is shed, over all seeds.
    fig5_size_density:
      title: "Figure 5: distribution of cascade size"
      figure: [figure_5]
      caption: The probability density of the load shed on a steady day, in logarithmic bins.
    fig6_risk_density:
      title: "Figure 6: distribution of risk"
      figure: [figure_6]
      caption: The density of Figure 5 times the size, which takes cost to be in proportion to the load shed.
    fig7_loading:
      title: "Figure 7: mean line loading"
      figure: [figure_7]
      caption: The mean of flow over limit on each of the first 5000 days.
    fig8_limits_n1:
      title: "Figure 8: line limits under the n-1 criterion"
      figure: [figure_8]
      caption: Six lines, at evenly spaced ranks of their final growth.
    fig9_limit_per_mw:
      title: "Figure 9: line limit per MW served"
      figure: [figure_9]
      caption: The mean line limit over the load served, on each day of one run.
    fig10_limits_direct:
      title: "Figure 10: line limits under direct response"
      figure: [figure_10]
      caption: Six lines, at evenly spaced ranks of their final growth.
    fig11_list_length:
      title: "Figure 11: length of the contingency list"
      figure: [figure_11]
      caption: The probability density of the load shed on a steady day, for each length of list.
    interactions:
      title: The interaction graph
      figure: []
      needs: its own target
      caption: How often one branch trips next after another is lost, on the steady days under each policy.

pra:
  title: Two-level dynamic risk assessment
  leading_figure: fig10_blackout
  outputs:
    table1_frequencies:
      title: "Table 1: dangerous scenarios"
      caption: How often a year each pair of line faults leaves the grid unstable. Basis says what was fitted.
    tables2_5_clusters:
      title: "Tables 2 to 5: results by cluster"
      caption: >-
        Each cluster's mean loss and probabilities of blackout, under each relay profile. An area's probability
        includes total blackouts. Basis says what was fitted.
    table6_risk:
      title: "Table 6: risk"
      caption: Risk in MW a year, and blackouts a year, under each relay profile. Basis says what was fitted.
    clustering_error:
      title: The error that clustering causes
      needs: fine loads
      caption: The total risk under each clustering, and its relative error against a fine grid of loads.
    step_error:
      title: Halving the time step
      needs: half step
      caption: The total risk at the configured step and at half of it, and the relative change.
    fig5_system:
      title: "Figure 5: the system"
      figure: [figure_5]
      caption: Buses, circuits, plants and loads. Each plant has a transformer of its own, which is not drawn.
    fig6_instabilities:
      title: "Figure 6: kinds of instability"
      figure: [figure_6]
      caption: The share of each type's frequency that fails each check. A history can fail several.
    fig7_clusters:
      title: "Figure 7: probability of each cluster"
      figure: [figure_7]
      caption: How each type's frequency is spread over the total load.
    fig8_tree:
      title: "Figure 8: the riskiest branches of a tree"
      figure: [figure_8]
      caption: The five branches of highest probability times loss, for the third cluster of the first type.
    fig9_no_failure:
      title: "Figure 9: voltages when no relay fails"
      figure: [figure_9]
      caption: Bus voltages along that tree's failure-free branch.
    fig10_blackout:
      title: "Figure 10: voltages on the way to a blackout"
      figure: [figure_10]
      caption: Bus voltages along that tree's riskiest branch with a blackout, for each profile that has one.
    example_events:
      title: The relays behind Figures 9 and 10
      caption: Each relay that is demanded along those two branches, and whether it acts.
    interactions:
      title: The interaction graph
      figure: []
      needs: its own target
      caption: How often one branch trips next after another is lost, over every path of the event trees.

probabilistic:
  title: Cascade tree under forecast uncertainty
  leading_figure: fig8_cumulative_risk
  outputs:
    table1_ratings:
      title: "Table I: risk and ratings"
      caption: >-
        Each risk is for one hour, and is a lower bound: the probability left unexplored stands beside it. The
        outage rates and the reading of the variance were chosen with the paper's base case in view.
    table2_correlation:
      title: "Table II: risk with correlated loads"
      caption: >-
        The same, with correlated forecast errors. The default correlation within zones was fitted to the
        paper's initial-state probability on MATPOWER's 118-bus case.
    causes:
      title: What moves the results
      needs: causes
      caption: One change at a time from the base scenario, to test why results differ from the paper's.
    cascades:
      title: The likeliest and the riskiest cascades
      caption: Event by event. Risk is that of the last step alone.
    fig2_weights:
      title: "Figure 2: tripping weights"
      figure: [figure_2]
      caption: The probability of an immediate and of a delayed trip at a known loading.
    fig3_example:
      title: "Figure 3: an example"
      figure: [figure_3]
      caption: A loading's density, and its product with each weight, whose area is the probability of that trip.
    fig4_loadings:
      title: "Figure 4: loadings in the initial state"
      figure: [figure_4]
      caption: The density of every branch's loading in the first scenario. The three nearest to overload are named.
    fig5_tripping:
      title: "Figure 5: tripping probabilities"
      figure: [figure_5]
      caption: Each branch's probabilities in the initial state of the first scenario, down to 1e-10.
    fig6_redispatch:
      title: "Figure 6: redispatch"
      figure: [figure_6]
      caption: Mean loadings before and after redispatch, at the node with most overloads.
    fig7_first_outages:
      title: "Figure 7: risk by first outage"
      figure: [figure_7]
      caption: The risk of all the cascades that begin with each branch.
    fig8_cumulative_risk:
      title: "Figure 8: risk against steps"
      figure: [figure_8]
      caption: How the risk accumulates as the tree is expanded from its likeliest node down.
    interactions:
      title: The interaction graph
      figure: []
      needs: its own target
      caption: How often one branch trips next after another is lost, over the explored paths of each scenario.
