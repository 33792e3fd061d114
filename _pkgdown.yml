destination: .build/site

template:
  bootstrap: 5

reference:
  - title: Which estimator answers my question?
    contents: [wgfe, mgfe, group_did, two_step_gfe]
  - title: How do I set up the data and the model?
    contents: [panel_data, model_options, select_groups, search_control]
  - title: Can I trust the result?
    contents:
      - diagnose
      - debias
      - bootstrap_fit
      - robustness
      - homosk_test
      - separation
      - misclassification_prob
  - title: Who is in each group?
    contents:
      - describe_groups
      - unit_groups
      - group_probabilities
      - group_covariances
      - compare_groups
  - title: How do I read and report a fit?
    contents:
      - summary.grouped_fit
      - grouped_fit
      - group_did_methods
      - partial_effects
      - logLik.mgfe
      - predict.grouped_fit
      - update.grouped_fit
      - plot.grouped_fit
      - plot.group_selection
      - plot.homosk_test
      - tidy.grouped_fit
      - other_packages
  - title: How would it do on a panel like mine?
    contents: [simulate.grouped_fit, simulate_panel, monte_carlo]
  - title: Data
    contents: [income_democracy, union_wages]

articles:
  - title: How to
    navbar: How to
    contents: [wgfe, policy, two-step, mixture, options]
  - title: The paper's studies
    navbar: The paper's studies
    contents: [democracy, unions]
  - title: Methods and evidence
    navbar: Methods and evidence
    contents: [methods, simulations, speed]
