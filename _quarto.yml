# The website, built by `make site`. Paths are relative to nbs/.
project:
  type: website
  output-dir: _site
  resources:
    - assets/charts.js

format:
  html:
    theme: litera
    css: assets/site.css
    toc: true
    lang: en

website:
  title: salmon-core
  description: Learn, check and carry out the estimation of salmon spawning escapement
  favicon: assets/favicon.svg
  page-navigation: true
  search: true
  navbar:
    background: light
    search: true
  # Every notebook has one line here, in reading order.
  sidebar:
    style: docked
    collapse-level: 1
    contents:
      - text: Home
        href: index.ipynb
      - section: Guide
        contents:
          - guide/install.ipynb
          - guide/choosing.ipynb
          - guide/your_stream.ipynb
          - guide/study_folder.ipynb
          - guide/from_r.ipynb
          - guide/flags.ipynb
          - guide/glossary.ipynb
          - guide/validation.ipynb
          - guide/speed.ipynb
          - guide/reference.ipynb
          - guide/sources.ipynb
          - guide/contributing.ipynb
      - section: Course
        contents:
          - course/petersen.ipynb
          - course/intervals.ipynb
          - course/assumptions.ipynb
          - course/selectivity.ipynb
          - course/stratification.ipynb
          - course/bootstrap.ipynb
          - course/counts.ipynb
          - course/calibration.ipynb
          - course/project.ipynb
          - course/covariates.ipynb
          - course/traps.ipynb
          - course/open_populations.ipynb
          - course/messy_files.ipynb
          - course/playground.ipynb
          - course/instructors.ipynb
      - section: Case studies
        contents:
          - studies/horsefly.ipynb
          - studies/henderson.ipynb
          - studies/nicola.ipynb
          - studies/shuswap.ipynb
          - studies/mcdonald.ipynb
          - studies/starter.ipynb
          - studies/fraser.ipynb
          - studies/comparison.ipynb
          - studies/reproduce.ipynb
      - section: Methods
        contents:
          - section: Mark-recapture
            contents:
              - methods/marks/petersen.ipynb
              - methods/intervals.ipynb
              - methods/marks/schnabel.ipynb
              - methods/marks/corrections.ipynb
              - methods/marks/chain.ipynb
              - methods/marks/bootstrap.ipynb
              - methods/marks/huggins.ipynb
              - methods/marks/double_tag.ipynb
              - methods/marks/unmeasured.ipynb
          - section: Testing assumptions
            contents:
              - methods/marks/contingency.ipynb
              - methods/marks/sizes.ipynb
              - methods/marks/consistency.ipynb
              - methods/marks/strata.ipynb
          - section: Stratified estimates
            contents:
              - methods/stratified/table.ipynb
              - methods/stratified/schaefer.ipynb
              - methods/stratified/moments.ipynb
              - methods/stratified/darroch.ipynb
              - methods/stratified/shrinkage.ipynb
              - methods/stratified/diagnosis.ipynb
              - methods/stratified/pooling.ipynb
          - section: Traps and open populations
            contents:
              - methods/open/carlson.ipynb
              - methods/open/smoothed.ipynb
              - methods/open/surveys.ipynb
              - methods/open/closed_form.ipynb
              - methods/open/jolly_seber.ipynb
              - methods/open/carcass_cjs.ipynb
          - section: Weirs, towers and sonar
            contents:
              - methods/counts/fence.ipynb
              - methods/counts/gaps.ipynb
              - methods/counts/tails.ipynb
              - methods/counts/towers.ipynb
              - methods/counts/paired.ipynb
              - methods/biology/species.ipynb
          - section: Counts on the spawning grounds
            contents:
              - methods/counts/surveys.ipynb
              - methods/counts/auc.ipynb
              - methods/counts/arrival.ipynb
              - methods/counts/scatter.ipynb
              - methods/counts/residence.ipynb
              - methods/counts/detection.ipynb
              - methods/counts/resighting.ipynb
              - methods/counts/strips.ipynb
              - methods/counts/peaks.ipynb
              - methods/counts/redds.ipynb
              - methods/counts/borrowed.ipynb
          - section: Indices
            contents:
              - methods/indices/regression.ipynb
              - methods/indices/calibration.ipynb
              - methods/indices/filling.ipynb
              - methods/indices/discharge.ipynb
          - section: Biology and accounting
            contents:
              - methods/biology/composition.ipynb
              - methods/biology/ages.ipynb
              - methods/biology/fecundity.ipynb
              - methods/biology/hatchery.ipynb
              - methods/biology/accounting.ipynb
          - section: Planning and simulation
            contents:
              - methods/planning/sample_size.ipynb
              - methods/planning/effort.ipynb
              - methods/planning/walks.ipynb
              - methods/planning/power.ipynb
              - simulation/scenario.ipynb
              - simulation/simulate.ipynb
              - simulation/evaluate.ipynb
      - section: Inside the package
        contents:
          - section: Results and inputs
            contents:
              - methods/results.ipynb
              - methods/inputs.ipynb
              - methods/replicates.ipynb
              - methods/carry.ipynb
              - methods/names.ipynb
              - methods/fitting.ipynb
              - methods/formulas.ipynb
              - methods/words.ipynb
              - methods/catalogue.ipynb
              - methods/formula_parser.ipynb
              - methods/works.ipynb
          - section: Findings
            contents:
              - methods/findings/finding.ipynb
              - methods/findings/answers.ipynb
              - methods/findings/code.ipynb
              - methods/findings/codes.ipynb
              - methods/findings/flags.ipynb
              - methods/findings/of_reading.ipynb
              - methods/findings/of_checks.ipynb
              - methods/findings/of_seasons.ipynb
              - methods/findings/of_sections.ipynb
              - methods/findings/of_traps.ipynb
          - section: Fitting and sampling
            contents:
              - methods/stratified/likelihood.ipynb
              - methods/stratified/uncertainty.ipynb
              - methods/stratified/profile.ipynb
              - methods/stratified/resampling.ipynb
              - methods/stratified/factors.ipynb
              - methods/stratified/gaps.ipynb
              - methods/stratified/posterior.ipynb
              - methods/open/trap_counts.ipynb
              - methods/open/spline.ipynb
              - methods/open/sampler.ipynb
              - methods/open/carcass_fit.ipynb
              - methods/open/popan.ipynb
          - section: Field data
            contents:
              - field/load.ipynb
              - field/study.ipynb
              - field/findings/account.ipynb
              - field/findings/log.ipynb
              - field/findings/settling.ipynb
              - field/findings/editing.ipynb
              - field/findings/scope.ipynb
              - field/findings/cures.ipynb
              - field/problems.ipynb
              - field/save.ipynb
              - field/spas.ipynb
              - field/histories.ipynb
              - field/schema.ipynb
              - field/settings.ipynb
              - field/configuration.ipynb
              - field/recaptures.ipynb
              - field/consistency.ipynb
              - field/designs.ipynb
              - field/inp.ipynb
              - field/seasons.ipynb
              - field/programme.ipynb
          - section: Tables and settings
            contents:
              - field/format/marks/samples.ipynb
              - field/format/marks/strata.ipynb
              - field/format/marks/histories.ipynb
              - field/format/marks/models.ipynb
              - field/format/open/traps.ipynb
              - field/format/open/encounters.ipynb
              - field/format/open/season.ipynb
              - field/format/counts/surveys.ipynb
              - field/format/counts/peaks.ipynb
              - field/format/counts/passage.ipynb
              - field/format/counts/redds.ipynb
              - field/format/counts/run_shape.ipynb
              - field/format/indices/calibration.ipynb
              - field/format/indices/conversions.ipynb
              - field/format/indices/discharge.ipynb
              - field/format/biology/samples.ipynb
              - field/format/biology/accounting.ipynb
              - field/format/choices.ipynb
          - section: The reader
            contents:
              - field/reader/files.ipynb
              - field/reader/text.ipynb
              - field/reader/workbooks.ipynb
              - field/reader/grid.ipynb
              - field/reader/headings.ipynb
              - field/reader/rows.ipynb
              - field/reader/cells.ipynb
              - field/reader/numbers.ipynb
              - field/reader/dates.ipynb
              - field/reader/table.ipynb
              - field/reader/limits.ipynb
              - field/reader/combined.ipynb
              - field/reader/parts.ipynb
              - field/reader/unseen.ipynb
              - field/reader/where.ipynb
              - field/reader/wide.ipynb
              - field/related/joins.ipynb
              - field/related/keys.ipynb
              - field/related/singles.ipynb
          - section: Open questions
            contents:
              - field/questions/columns.ipynb
              - field/questions/evidence.ipynb
              - field/questions/files.ipynb
              - field/questions/kinds.ipynb
              - field/questions/rows.ipynb
              - field/questions/vocabulary.ipynb
              - field/questions/counts.ipynb
              - field/questions/outside.ipynb
              - field/questions/overlaps.ipynb
          - section: Analysis
            contents:
              - analysis/analysis.ipynb
              - analysis/seen.ipynb
              - analysis/choice.ipynb
              - analysis/questions.ipynb
              - analysis/section.ipynb
              - analysis/topics.ipynb
              - analysis/fitted.ipynb
              - analysis/programme.ipynb
              - analysis/answering.ipynb
              - analysis/bearing.ipynb
              - analysis/checking.ipynb
              - analysis/needs.ipynb
              - analysis/places.ipynb
              - analysis/outcomes.ipynb
              - analysis/views.ipynb
              - analysis/workers.ipynb
          - section: Analysis of marks
            contents:
              - analysis/marks/samples.ipynb
              - analysis/marks/pooled.ipynb
              - analysis/marks/splits.ipynb
              - analysis/marks/comparisons.ipynb
              - analysis/marks/bias_profile.ipynb
              - analysis/marks/tabulation.ipynb
              - analysis/marks/fits.ipynb
              - analysis/marks/stratified.ipynb
              - analysis/marks/what_if.ipynb
              - analysis/marks/visits.ipynb
              - analysis/marks/covariates.ipynb
              - analysis/marks/double_tag.ipynb
              - analysis/marks/shrinkage.ipynb
              - analysis/marks/traits.ipynb
              - analysis/marks/margins.ipynb
          - section: Analysis of open populations
            contents:
              - analysis/open/trap_terms.ipynb
              - analysis/open/trap_days.ipynb
              - analysis/open/trap_trials.ipynb
              - analysis/open/trap_trial_questions.ipynb
              - analysis/open/trap_groups.ipynb
              - analysis/open/trap_season.ipynb
              - analysis/open/traps.ipynb
              - analysis/open/populations.ipynb
          - section: Analysis of counts
            contents:
              - analysis/counts/surveys.ipynb
              - analysis/counts/efficiency.ipynb
              - analysis/counts/auc.ipynb
              - analysis/counts/resighting.ipynb
              - analysis/counts/strips.ipynb
              - analysis/counts/peaks.ipynb
              - analysis/counts/fence.ipynb
              - analysis/counts/weir.ipynb
              - analysis/counts/redds.ipynb
          - section: Analysis of indices
            contents:
              - analysis/indices/years.ipynb
              - analysis/indices/calibration.ipynb
              - analysis/indices/conversions.ipynb
              - analysis/indices/discharge.ipynb
          - section: Analysis of biology
            contents:
              - analysis/biology/spawners.ipynb
              - analysis/biology/composition.ipynb
              - analysis/biology/fecundity.ipynb
              - analysis/biology/hatchery.ipynb
              - analysis/biology/accounting.ipynb
              - analysis/biology/past_runs.ipynb
          - section: Charts
            contents:
              - charts/style.ipynb
              - charts/estimates.ipynb
              - charts/teaching.ipynb
              - charts/svg.ipynb
              - charts/results.ipynb
              - charts/fit.ipynb
              - charts/series.ipynb
              - charts/marks/daily.ipynb
              - charts/marks/rates.ipynb
              - charts/marks/pooling.ipynb
              - charts/marks/catchability.ipynb
              - charts/marks/factors.ipynb
              - charts/open/traps.ipynb
              - charts/open/arrivals.ipynb
              - charts/counts/curves.ipynb
              - charts/counts/peaks.ipynb
              - charts/counts/passage.ipynb
              - charts/indices/calibration.ipynb
              - charts/biology/samples.ipynb
              - charts/biology/system.ipynb
              - charts/pictures/diagrams.ipynb
              - charts/pictures/drawing.ipynb
              - charts/pictures/maps.ipynb
              - charts/pictures/scenery.ipynb
          - section: The report
            contents:
              - report/contents.ipynb
              - report/printout.ipynb
              - report/page.ipynb
              - report/workbook.ipynb
              - report/output.ipynb
              - report/terminal.ipynb
              - report/opening.ipynb
              - report/provenance.ipynb
              - report/tables.ipynb
              - report/paper.ipynb
              - report/pdf.ipynb
              - report/references.ipynb
              - report/word.ipynb
          - section: Simulated designs
            contents:
              - simulation/design.ipynb
              - simulation/assignment.ipynb
              - simulation/traps.ipynb
              - simulation/double_tags.ipynb
              - simulation/grounds.ipynb
              - simulation/open_population.ipynb
              - simulation/passage.ipynb
          - section: The command
            contents:
              - cli/main.ipynb
              - cli/run.ipynb
              - cli/check.ipynb
              - cli/plan.ipynb
              - cli/new.ipynb
              - cli/course.ipynb
              - cli/example.ipynb
              - cli/notebooks.ipynb
              - cli/screen.ipynb
              - cli/series.ipynb
              - cli/draft.ipynb
              - cli/guess.ipynb
              - cli/paths.ipynb
              - cli/answer.ipynb
              - cli/folder.ipynb
