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
          allow: [$gostd, github.com/peerbed/peerbed/node/cache]
        protocols:
          files: ["**/node/protocols/**", "**/node/internal/**", "**/node/cache/**", "**/node/mesh/**", "**/node/pastry/**", "**/node/zipf/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/peerbed/peerbed/node$
            - github.com/peerbed/peerbed/node/cache
            - github.com/peerbed/peerbed/node/mesh
            - github.com/peerbed/peerbed/node/pastry
            - github.com/peerbed/peerbed/node/zipf
            - github.com/peerbed/peerbed/node/internal
            - github.com/peerbed/peerbed/node/zipf
          deny:
            - {pkg: github.com/peerbed/peerbed, desc: a protocol imports only node and its building blocks}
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
        runner:
          files: ["**/orchestrator/internal/runner/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/peerbed/peerbed/orchestrator/internal/runner
            - github.com/peerbed/peerbed/orchestrator/internal/engine
            - github.com/peerbed/peerbed/orchestrator/internal/setup
            - github.com/peerbed/peerbed/orchestrator/internal/experiment
            - github.com/peerbed/peerbed/orchestrator/internal/results
          deny:
            - {pkg: github.com/peerbed/peerbed/orchestrator/internal, desc: imports run only downwards}
        calibrate:
          files: ["**/orchestrator/internal/calibrate/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/peerbed/peerbed/orchestrator/internal/engine
            - github.com/peerbed/peerbed/orchestrator/internal/setup
            - github.com/peerbed/peerbed/orchestrator/internal/results
          deny:
            - {pkg: github.com/peerbed/peerbed/orchestrator/internal, desc: imports run only downwards}
        report:
          files: ["**/orchestrator/internal/report/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/peerbed/peerbed/orchestrator/internal/report
            - github.com/peerbed/peerbed/orchestrator/internal/results
          deny:
            - {pkg: github.com/peerbed/peerbed/orchestrator/internal, desc: a report is made from result files alone}
        engine:
          files: ["**/orchestrator/internal/engine/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/peerbed/peerbed/orchestrator/internal/engine
            - github.com/peerbed/peerbed/orchestrator/internal/lab
            - github.com/peerbed/peerbed/orchestrator/internal/setup
            - github.com/peerbed/peerbed/orchestrator/internal/experiment
            - github.com/peerbed/peerbed/orchestrator/internal/results
          deny:
            - {pkg: github.com/peerbed/peerbed/orchestrator/internal, desc: imports run only downwards}
        lab:
          files: ["**/orchestrator/internal/lab/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/peerbed/peerbed/orchestrator/internal/lab
            - github.com/peerbed/peerbed/orchestrator/internal/experiment
            - github.com/peerbed/peerbed/orchestrator/internal/results
          deny:
            - {pkg: github.com/peerbed/peerbed/orchestrator/internal, desc: imports run only downwards}
        setup:
          files: ["**/orchestrator/internal/setup/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/peerbed/peerbed/orchestrator/internal/setup
            - github.com/peerbed/peerbed/orchestrator/internal/experiment
            - github.com/peerbed/peerbed/orchestrator/internal/results
          deny:
            - {pkg: github.com/peerbed/peerbed/orchestrator/internal, desc: imports run only downwards}
        results:
          files: ["**/orchestrator/internal/results/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/peerbed/peerbed/orchestrator/internal/results
          deny:
            - {pkg: github.com/peerbed/peerbed/orchestrator/internal, desc: imports run only downwards}
        experiment:
          files: ["**/orchestrator/internal/experiment/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/peerbed/peerbed/orchestrator/internal/results
          deny:
            - {pkg: github.com/peerbed/peerbed/orchestrator/internal, desc: imports run only downwards}
        no-io:
          files: ["**/orchestrator/internal/engine/*.go", "**/internal/rulebook/**", "**/internal/simnet/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: net, desc: only an engine's driver does I/O}
            - {pkg: os, desc: only an engine's driver does I/O}
            - {pkg: github.com/peerbed/peerbed/orchestrator/internal/engine/sim, desc: the script knows no engine}
            - {pkg: github.com/peerbed/peerbed/orchestrator/internal/engine/emu, desc: the script knows no engine}
            - {pkg: github.com/peerbed/peerbed/orchestrator/internal/lab, desc: the script knows no engine}
        internal:
          # The top internal/, whose packages both the orchestrator and a peer use.
          files: ["**/internal/**", "!**/orchestrator/**", "!**/node/**", "!**/topologies/**", "!**/scripts/**", "!**/internal/tests/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/peerbed/peerbed/node$
            - github.com/peerbed/peerbed/node/cache
            - github.com/peerbed/peerbed/node/zipf
            - github.com/peerbed/peerbed/internal
          deny:
            - {pkg: github.com/peerbed/peerbed, desc: these import only node and each other}
        tests:
          files: ["!$test", "!**/internal/tests/**", "!**/node/nodetest/**"]
          list-mode: lax
          deny:
            - {pkg: github.com/peerbed/peerbed/internal/tests, desc: the product does not import its tests}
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
