site_name: skscore
theme:
  name: material
  font: false
nav:
  - index.md
  - Tutorial: tutorial.md
  - importing.md
  - Screening: screening.md
  - binning.md
  - formulas.md
  - editing.md
  - models.md
  - model-selection.md
  - validation.md
  - Segments: segments.md
  - report.md
  - weights.md
  - ratings.md
  - decisions.md
  - Monitoring: monitoring.md
  - Lifetime PD: lifetime.md
  - deployment.md
  - card-format.md
  - command-line.md
  - Files: files.md
  - Dask: dask.md
  - benchmarks.md
  - levels.md
  - conventions.md
  - findings.md
  - Coming from other tools: migrating.md
  - architecture.md
  - api.md
validation:
  anchors: warn
  omitted_files: warn
markdown_extensions:
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options:
              warnings: false
            inherited_members: true
            merge_init_into_class: true
            show_bases: false
            show_root_toc_entry: false
            show_source: false
