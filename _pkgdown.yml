destination: build/site

template:
  bootstrap: 5

articles:
  - title: Analyse your data
    navbar: ~
    contents:
      - triad
      - survey
      - applied
      - dependence
      - hmm
      - earnings
      - regimes
      - large-data
      - coming-from
  - title: Understand the method
    navbar: Understand the method
    contents:
      - how-it-works
      - replication

reference:
  - title: Fit a model
    contents:
      - fit_mixture
      - fit_hmm
      - fit_markov
      - triad-assumptions
      - triad-dependence
      - triad-regressions
      - triad-surveys
      - triad_control
      - partitions
      - triad-inputs
      - triad-formulas
  - title: Read a fit
    contents:
      - summary.triad_fit
      - class_shares
      - class_density
      - class_coefs
      - class_dependence
      - class_means
      - class_regression
      - summary.triad_regression
      - marginal_effects
      - relabel_classes
      - triad-methods
      - triad-rows
      - triad-lmtest
      - triad-sandwich
  - title: Predict and simulate
    contents:
      - predict.triad_fit
      - forecast.triad_fit
      - simulate.triad_fit
      - simulate_design
  - title: Choose and check
    contents:
      - select_classes
      - rank_test
      - diagnose
      - anova.triad_fit
      - bootstrap_fit
  - title: Plot and tabulate
    contents:
      - plot.triad_fit
      - plot.triad_selection
      - tidy.triad_fit
  - title: Building blocks
    desc: The steps of the paper's estimator, for teaching and for other models.
    contents:
      - paper_steps
      - joint_diag
      - decompose_array
      - estimate_weights
      - series_density
  - title: The package
    contents:
      - triad-package
