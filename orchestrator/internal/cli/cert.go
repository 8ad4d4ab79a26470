package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/internal/authority"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/node"
)

const (
	authorityFile = "authority.pem"
	// maxPEM is far more than any file of certificates needs.
	maxPEM = 1 << 20
)

func certCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "cert",
		Short:   "Make the certificates by which boxes admit each other",
		Example: "  peerbed cert authority\n  peerbed cert issue 192.0.2.7",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(certAuthorityCommand(), certIssueCommand())
	return cmd
}

func certAuthorityCommand() *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:   "authority",
		Short: "Make an authority, which issues the certificates of one cache's boxes",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			a, err := authority.New()
			if err != nil {
				return err
			}
			data, err := a.PEM()
			if err != nil {
				return err
			}
			if err := writeNew(out, data, 0o600); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Keep it secret and off the boxes; \"peerbed cert issue ADDRESS\" makes their files.\n", out)
			return nil
		},
	}
	cmd.Flags().StringVarP(&out, "output", "o", authorityFile, "the `FILE` to write")
	return cmd
}

func certIssueCommand() *cobra.Command {
	var from, out string
	cmd := &cobra.Command{
		Use:     "issue IP[:PORT]",
		Short:   "Issue the certificate of the box at an IPv4 address and UDP port (default 4433)",
		Example: "  peerbed cert issue 192.0.2.7\n  peerbed cert issue 127.0.0.1:5001 -o one.pem",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			addr, err := parsePeer(args[0])
			if err != nil {
				return badInput(err)
			}
			a, err := readPEM(from, authority.Parse, `give --authority the file from "peerbed cert authority"`)
			if err != nil {
				return err
			}
			data, err := a.IssuePEM(addr)
			if err != nil {
				return err
			}
			if out == "" {
				out = strings.ReplaceAll(addr.String(), ":", "-") + ".pem"
			}
			if err := writeNew(out, data, 0o600); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s for %s. Copy it to that box alone, for \"peerbed serve --cert\".\n", out, network.Endpoint(addr))
			return nil
		},
	}
	cmd.Flags().StringVar(&from, "authority", authorityFile, "the authority's `FILE`")
	cmd.Flags().StringVarP(&out, "output", "o", "", "the `FILE` to write (default IP.pem or IP-PORT.pem)")
	return cmd
}

func readPEM[T any](path string, parse func([]byte) (T, error), remedy string) (parsed T, err error) {
	data, err := text.ReadFile(path, maxPEM)
	if err == nil {
		if parsed, err = parse(data); err != nil {
			err = fmt.Errorf("%s: %w", path, err)
		}
	}
	if err != nil && !errors.Is(err, fs.ErrPermission) {
		err = fmt.Errorf("%w; %s", err, remedy)
	}
	return parsed, badInput(err)
}

// parseEndpoint reads IP[:PORT].
func parseEndpoint(s string) (netip.AddrPort, error) {
	full := strings.TrimSpace(s)
	if !strings.Contains(full, ":") {
		full += ":" + strconv.Itoa(network.Port)
	}
	at, err := netip.ParseAddrPort(full)
	if err != nil || !at.Addr().Is4() || at.Port() == 0 {
		return at, fmt.Errorf("%s is not an IPv4 address with an optional port, such as 192.0.2.7 or 192.0.2.7:5000", text.Quote(s))
	}
	return at, nil
}

func parsePeer(s string) (node.Addr, error) {
	at, err := parseEndpoint(s)
	if ip := at.Addr(); err == nil && !ip.IsGlobalUnicast() && !ip.IsLoopback() && !ip.IsLinkLocalUnicast() {
		err = fmt.Errorf("%s is not one machine's address; give the address at which other boxes reach it", ip)
	}
	return network.PeerAt(at), err
}
