version: "2"

linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - errorlint
    - misspell
    - nolintlint
    - unconvert
    - unparam
    - wastedassign
  settings:
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    # The import boundaries of docs/architecture.md.
    depguard:
      rules:
        contract:
          files: ["**/node/*.go"]
          list-mode: strict
          allow: [$gostd]
        protocols:
          files: ["**/node/protocols/**", "**/node/internal/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/peerbed/peerbed/node$
            - github.com/peerbed/peerbed/node/internal
          deny:
            - {pkg: github.com/peerbed/peerbed, desc: a protocol imports only node and node/internal}
            - {pkg: net, desc: protocols do no I/O}
            - {pkg: os, desc: protocols do no I/O}
            - {pkg: sync, desc: protocols handle one event at a time}
        daemon:
          files: ["**/node/daemon/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/peerbed/peerbed/orchestrator, desc: a peer knows nothing of the lab}
            - {pkg: github.com/peerbed/peerbed/topologies, desc: a peer knows nothing of the lab}
            - {pkg: github.com/peerbed/peerbed/node/protocols, desc: families come from main}
        orchestrator:
          files: ["**/orchestrator/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/peerbed/peerbed/node/protocols, desc: families come from main}
        models:
          files: ["**/topologies/**", "**/energy/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/peerbed/peerbed/orchestrator, desc: these import only internal}
            - {pkg: github.com/peerbed/peerbed/node, desc: these import only internal}
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
