package cli

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/internal/authority"
	"github.com/peerbed/peerbed/internal/box"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/daemon"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/dataset"
)

// largestAnswer is within the 8 MiB that peers will share.
const largestAnswer = 8_000_000

// serveFlags holds the flags that need reading before they fit a box.Config.
type serveFlags struct {
	cert, bind, maxAnswer string
	join                  []string
	protocolFlags
}

func serveCommand(families []node.Family) *cobra.Command {
	var flags serveFlags
	cfg := box.Config{Key: dataset.Key}
	cmd := &cobra.Command{
		Use:   "serve --cert FILE --upstream URL [--join ADDRESS]...",
		Short: "Run one caching peer on a real box",
		Long: "Serve runs one caching peer until Ctrl-C. It answers GET /search?q=TEXT from the caches of\n" +
			"all the boxes that it has joined, or from the upstream URL, and GET /status in JSON.\n" +
			"\"peerbed cert\" makes the certificates.",
		Example: "  peerbed serve --cert 192.0.2.7.pem --upstream http://192.0.2.1/search --join 192.0.2.8 --protocol nearby",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg.Log = cmd.ErrOrStderr()
			if err := errors.Join(flags.choose(&cfg, families, cmd.Flags().Changed), flags.limits(&cfg), flags.addresses(&cfg)); err != nil {
				return badInput(err)
			}
			listening := false
			cfg.Listening = func(url string) {
				listening = true
				fmt.Fprintf(cmd.OutOrStdout(), "Peer %s serves %s/search?q=TEXT and %[2]s/status\n", network.Endpoint(cfg.Identity.Addr), url)
			}
			cfg.Joined = func() { fmt.Fprintln(cmd.OutOrStdout(), "ready") }
			err := daemon.Serve(cmd.Context(), cfg)
			if !listening {
				return badInput(err)
			}
			return err
		},
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&flags.cert, "cert", "", "this box's `FILE` from \"peerbed cert issue\", which gives its address")
	f.StringVar(&cfg.Upstream, "upstream", "", "the `URL` to ask on a miss; each query is added as its parameter q")
	f.StringSliceVar(&flags.join, "join", nil, "the `IP[:PORT]` of a box to join through; the first box needs none")
	f.StringVar(&cfg.Listen, "listen", "127.0.0.1:8080", "the `ADDRESS` for HTTP; a port alone is on loopback")
	f.StringVar(&flags.bind, "bind", "", "the UDP socket's `IP[:PORT]`, if the certificate's address is forwarded to it")
	f.StringVar(&flags.maxAnswer, "max-answer", "1MB", "the largest answer's `SIZE`")
	f.IntVar(&cfg.MaxRequests, "max-requests", 256, "searches in flight; more get status 503")
	f.IntVar(&cfg.Connections, "connections", 64, "open connections to other boxes")
	f.DurationVar(&cfg.Timeout, "timeout", 20*time.Second, "time after which a search gets status 504")
	f.DurationVar(&cfg.UpstreamTimeout, "upstream-timeout", 10*time.Second, "time that the upstream server has to answer")
	f.DurationVar(&cfg.SendTimeout, "send-timeout", 2*time.Second, "silence after which a box counts as down")
	f.StringVar(&flags.protocol, "protocol", defaultServed, "the `NAME` of a variant that takes part in the fetch task, such as nearby")
	f.StringVar(&flags.cache, "cache", "64MB", "the cache's `SIZE`; tlc+ has --set rcache instead")
	f.StringVar(&flags.policy, "cache-policy", "lru", "the `NAME` of the policy that chooses what a full cache evicts")
	f.DurationVar(&flags.ttl, "ttl", 100*time.Second, "the longest that an answer is kept; tlc+ has --set ttl instead")
	f.StringArrayVar(&flags.set, "set", nil, "a parameter of the protocol as `KEY=VALUE`, such as rcache=1000 for tlc+")
	cobra.CheckErr(errors.Join(cmd.MarkFlagRequired("cert"), cmd.MarkFlagRequired("upstream")))
	return cmd
}

func (f serveFlags) limits(cfg *box.Config) error {
	size, err := text.ParseSize(f.maxAnswer)
	switch {
	case err != nil:
		return fmt.Errorf("--max-answer: %w", err)
	case size < 1 || size > largestAnswer:
		return fmt.Errorf("--max-answer must be from 1 byte to %s", text.FormatSize(largestAnswer))
	case cfg.MaxRequests < 1 || cfg.MaxRequests > 8000:
		return errors.New("--max-requests must be from 1 to 8000")
	case cfg.Connections < 1:
		return errors.New("--connections must be at least 1")
	case min(cfg.Timeout, cfg.UpstreamTimeout, cfg.SendTimeout) < time.Millisecond || max(cfg.Timeout, cfg.UpstreamTimeout, cfg.SendTimeout) > time.Hour:
		return errors.New("--timeout, --upstream-timeout and --send-timeout must each be from 1ms to 1h")
	}
	cfg.MaxAnswer = int(size)
	return nil
}

func (f serveFlags) addresses(cfg *box.Config) (err error) {
	// Only an address that is spelt out opens the cache to other machines.
	if port, err := strconv.ParseUint(strings.TrimPrefix(cfg.Listen, ":"), 10, 16); err == nil {
		cfg.Listen = fmt.Sprint("127.0.0.1:", port)
	} else if cfg.Listen == "" || cfg.Listen[0] == ':' {
		return fmt.Errorf("--listen: %s is not a port, or an address such as 0.0.0.0:8080", text.Quote(cfg.Listen))
	}
	for _, s := range f.join {
		addr, err := parsePeer(s)
		if err != nil {
			return fmt.Errorf("--join: %w", err)
		}
		cfg.Join = append(cfg.Join, addr)
	}
	if f.bind != "" {
		if cfg.Bind, err = parseEndpoint(f.bind); err != nil {
			return fmt.Errorf("--bind: %w", err)
		}
	}
	cfg.Identity, err = readPEM(f.cert, authority.ParseIdentity, `give --cert a file from "peerbed cert issue"`)
	return err
}
