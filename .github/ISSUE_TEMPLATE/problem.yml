name: A problem
description: An error, a file that is misread, or a result that looks wrong
body:
  - type: textarea
    id: what
    attributes:
      label: What did you run, what happened, and what did you expect?
    validations:
      required: true
  - type: textarea
    id: check
    attributes:
      label: The output of netgsa check
      description: >-
        Repeat your command with `check` in place of `run`. It shows how your files were read.
        It can name samples, so take out anything that identifies a person.
      render: text
    validations:
      required: true
  - type: input
    id: version
    attributes:
      label: The output of netgsa --version, and your operating system
    validations:
      required: true
