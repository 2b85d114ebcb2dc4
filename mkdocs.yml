# `make docs` builds the manual into build/site. Paths in `nav` begin at the repository's root:
# see docs/site/repository_files.py.
site_name: vrppd-gpu
site_dir: build/site
use_directory_urls: false  # so that the pages open from a disk, with no server
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # web fonts would need the network
  features: [content.code.copy, navigation.footer, navigation.sections]

hooks: [docs/site/repository_files.py]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that a Git host makes, so that a link works in a clone too.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/site/run_time_signatures.py]
            docstring_options: {warn_missing_types: false}
            docstring_section_style: list
            heading_level: 3
            members_order: source
            filters: ["!^_"]
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: README.md
  - For planners:
      - docs/planners.md
      - docs/formats.md
      - docs/roads.md
  - For engineers:
      - docs/python.md
      - docs/server.md
      - docs/vroom.md
  - For researchers:
      - docs/researchers.md
      - docs/methods.md
      - docs/baselines.md
      - docs/algorithm.md
      - docs/gpu.md
      - docs/cluster.md
      - docs/benchmarks.md
  - Topics:
      - docs/concepts.md
      - docs/rules.md
      - docs/replanning.md
      - docs/cli.md
      - docs/outputs.md
      - docs/performance.md
      - examples/README.md
  - Reference:
      - Python: docs/reference/python.md
      - Commands: docs/reference/commands.md
      - Columns: docs/reference/columns.md
      - Methods: docs/reference/methods.md
  - The project:
      - docs/architecture.md
      - CONTRIBUTING.md
      - CHANGELOG.md
