package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/box"
	"github.com/peerbed/peerbed/internal/fetch"
	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

// defaultServed caches search results under its paper's own task, so a box runs
// it in that form. Every other variant runs as under the fetch task.
const defaultServed = "tlc+"

// protocolFlags choose what a box runs.
type protocolFlags struct {
	protocol, cache, policy string
	ttl                     time.Duration
	set                     []string
}

func (f protocolFlags) choose(cfg *box.Config, families []node.Family, given func(flag string) bool) error {
	family, name, err := findServed(families, f.protocol)
	if err != nil {
		return err
	}
	params := family.New(name)
	cfg.Protocol, cfg.Variant, cfg.Messages = params, name, wire.Types(family)
	if name == defaultServed {
		for _, flag := range []string{"cache", "cache-policy", "ttl"} {
			if given(flag) {
				return fmt.Errorf("--%s: %s counts its cache in answers; use --set rcache=N and --set ttl=D, or another --protocol", flag, name)
			}
		}
		return f.bindParams(cfg, params, "own")
	}
	size, err := text.ParseSize(f.cache)
	if err != nil {
		return fmt.Errorf("--cache: %w", err)
	}
	policy, err := fetch.Policy(families, f.policy)
	if err != nil {
		return fmt.Errorf("--cache-policy: %w", err)
	}
	if f.ttl < time.Millisecond {
		return errors.New("--ttl must be at least 1ms; for no cache, use --cache 0")
	}
	cfg.Messages = wire.Types(new(fetch.Types(*family)))
	cfg.Protocol, cfg.TTL = fetch.Box(params.(node.Fetcher), size, policy), f.ttl
	return f.bindParams(cfg, params, "fetch")
}

// findServed finds a variant that can run on a box, by a name in any letter case.
func findServed(families []node.Family, wanted string) (*node.Family, string, error) {
	familyOf := func(variant string) *node.Family {
		return &families[slices.IndexFunc(families, func(f node.Family) bool { return slices.Contains(f.Variants, variant) })]
	}
	names := slices.DeleteFunc(experiment.Fetchers(families), func(variant string) bool {
		_, needsServer := familyOf(variant).New(variant).(node.ServedFetcher)
		return needsServer
	})
	if len(names) == 0 {
		return nil, "", errors.New("this program has no variant that a box can run; one needs the method of node.Fetcher, and no server")
	}
	name, err := settings.Choose(wanted, names)
	if err != nil {
		return nil, "", fmt.Errorf("--protocol: a box runs a variant that takes part in the fetch task and needs no server: %w", err)
	}
	return familyOf(name), name, nil
}

// bindParams applies --set, and refuses a key that belongs to the other task.
func (f protocolFlags) bindParams(cfg *box.Config, params node.Protocol, task string) error {
	for _, pair := range f.set {
		place := "--set " + pair
		key, written, ok := strings.Cut(pair, "=")
		if !ok {
			return fmt.Errorf("%s: write KEY=VALUE, such as keep_alive=30s", place)
		}
		value, err := settings.ParseValue(written, place)
		if err != nil {
			return err
		}
		name := settings.Word(strings.TrimPrefix(strings.TrimSpace(key), "protocol."))
		name.Place = place
		setting, before := settings.Nest(name, value), settings.Keys(params, "")
		if err := settings.Bind(setting, params, ""); err != nil {
			return err
		}
		for i, k := range settings.Keys(params, "") {
			if k.Task != "" && k.Task != task && k.Value != before[i].Value {
				return fmt.Errorf("%s: %s has no effect when a box runs %s; leave it out", place, k.Name, cfg.Variant)
			}
		}
		printNotes(cfg.Log, settings.Zeros(setting, params, "")...)
	}
	return nil
}
