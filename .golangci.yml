version: "2"
linters:
  default: standard
  enable: [errorlint, misspell, nolintlint, revive, unconvert, unparam]
  exclusions:
    presets: [std-error-handling]
  settings:
    misspell:
      ignore-rules: [colour, neighbour]
formatters:
  enable: [gofmt]
run:
  allow-parallel-runners: true
