site_name: cascaderisk
site_description: The risk of cascading blackouts in power grids
site_dir: build/site
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/site_hooks.py]
markdown_extensions: [tables, fenced_code, toc]
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [workflow]
          options:
            docstring_style: numpy
            docstring_options: { warnings: false }
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            merge_init_into_class: true
            heading_level: 3
            filters: ["!^_"]
nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - How to:
      - Answer ten common questions: questions.md
      - Read your own files: files.md
      - Write and read the page: page.md
      - Assess many hours: hours.md
      - Try a change: what-if.md
      - Choose the paper's or a utility's rules: utility-rules.md
      - Study one area or a large grid: large-grids.md
      - Add generators, buses and storms: events.md
      - Lower the risk: advice.md
      - Get the cascades as data: cascades.md
      - Use the workflow: own-grid.md
      - Sweep a setting: sweeps.md
  - Methods:
      - The yearly risk: assess-method.md
      - The AC cascade: ac-cascade.md
      - The AC check: ac-check.md
      - The research measure: true-risk.md
      - Random Chemistry: random-chemistry.md
      - The evolving grid: opa.md
      - Two-level dynamic PRA: pra.md
      - The cascade tree: probabilistic.md
      - The papers' results beside ours: results.md
      - Limitations: limitations.md
  - Reference:
      - Glossary: glossary.md
      - The command and the library: library.md
      - API: api.md
      - The config: config/README.md
      - What a run writes: results/README.md
      - Input tables: resources/README.md
      - Stored formats: formats.md
      - Performance: performance.md
      - A map of the code: code.md
