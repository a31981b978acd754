site_name: netgsa
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.superfences
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [scripts]
          options: {show_root_heading: true, show_root_full_path: false, show_source: false, heading_level: 3, separate_signature: true}
nav:
  - index.md
  - Start: [tutorial.md, replication.md, notebook.md]
  - Use: [designs.md, inputs.md, cleaning.md, results.md, cluster.md, upgrading.md]
  - Look up: [glossary.md, api.md, configuration.md]
  - Evidence: [method.md, validation.md, performance.md, paper.md]
  - contributing.md
