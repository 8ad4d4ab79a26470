package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/topologies"
)

func topoInfoCommand(families []node.Family) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "info [FILE]",
		Short: "Describe a topology: its size, delays, capacities, degrees and what was assumed",
		Example: `  peerbed topo info isp.brite
  peerbed topo info meridian.txt --unit us --json
  peerbed topo info --model barabasi-albert`,
		Args: cobra.MaximumNArgs(1),
	}
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	options := newTopoOptions(cmd, families)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		t, err := options.load(cmd, args)
		if err != nil {
			return err
		}
		info, err := t.Info()
		if err != nil {
			return badInput(err)
		}
		capacity := summariseCapacities(t)
		if *asJSON {
			encoder := json.NewEncoder(cmd.OutOrStdout())
			encoder.SetIndent("", "  ")
			return encoder.Encode(struct {
				topologies.Info
				capacitySummary
			}{info, capacity})
		}
		printTopoInfo(cmd.OutOrStdout(), info, capacity)
		return nil
	}
	return cmd
}

// A capacitySummary describes the links that have a capacity, in bits a second.
type capacitySummary struct {
	Known  int      `json:"links_with_capacity"`
	Min    *float64 `json:"min_capacity_bps"`
	Median *float64 `json:"median_capacity_bps"`
	Max    *float64 `json:"max_capacity_bps"`
}

func summariseCapacities(t *topologies.Topology) capacitySummary {
	known := slices.DeleteFunc(t.Capacities(), func(c float64) bool { return c == 0 })
	if len(known) == 0 {
		return capacitySummary{}
	}
	slices.Sort(known)
	n := len(known)
	return capacitySummary{n, &known[0], new((known[(n-1)/2] + known[n/2]) / 2), &known[n-1]}
}

// roundedRate spells bits a second in at most four digits.
func roundedRate(rate float64) string {
	unit := "bit/s"
	for _, larger := range []string{"kbit/s", "Mbit/s", "Gbit/s", "Tbit/s"} {
		if rate >= 1000 {
			rate, unit = rate/1000, larger
		}
	}
	return fmt.Sprintf("%.4g %s", rate, unit)
}

func printTopoInfo(w io.Writer, info topologies.Info, capacity capacitySummary) {
	field := func(name, format string, args ...any) {
		fmt.Fprintf(w, "%-12s%s\n", name, fmt.Sprintf(format, args...))
	}
	field("format", "%s", info.Format)
	field("nodes", "%d", info.Nodes)
	if info.Directed {
		field("links", "%d, directed", info.Links)
	} else {
		field("links", "%d", info.Links)
	}
	if info.ASes > 0 {
		field("ASes", "%d", info.ASes)
	}
	if info.Components > 1 {
		field("components", "%d, the largest of %d nodes", info.Components, info.LargestComponent)
	} else {
		field("components", "1")
	}
	if capacity.Known > 0 {
		field("capacity", "min %s, median %s, max %s, on %d of %d links",
			roundedRate(*capacity.Min), roundedRate(*capacity.Median), roundedRate(*capacity.Max), capacity.Known, info.Links)
	}
	if info.MeanDelay != nil {
		sampled := ""
		if info.Sources < info.LargestComponent {
			sampled = fmt.Sprintf(", from a sample of %d sources", info.Sources)
		}
		field("delay", "mean %.3f ms, max %.3f ms, one way%s", *info.MeanDelay, *info.MaxDelay, sampled)
		var names, values string
		for _, percent := range slices.Sorted(maps.Keys(info.RTT)) {
			name := strings.NewReplacer("p0", "min", "p100", "max").Replace("p" + strconv.Itoa(percent))
			names, values = names+fmt.Sprintf(" %8s", name), values+fmt.Sprintf(" %8.2f", info.RTT[percent])
		}
		fmt.Fprintf(w, "\n%-6s%s\n%-6s%s\n", "", names, "RTT ms", values)
	}
	printDegrees(w, info)
	if len(info.Notes) > 0 {
		fmt.Fprintf(w, "\n%s\n", strings.Join(info.Notes, "\n"))
	}
}

// printDegrees draws a histogram whose bins double in width from degree 8.
func printDegrees(w io.Writer, info topologies.Info) {
	bins, most := map[int]int{}, 0
	for degree, nodes := range info.Degrees {
		if degree >= 8 {
			degree = 1 << (bits.Len(uint(degree)) - 1)
		}
		bins[degree] += nodes
		most = max(most, bins[degree])
	}
	if most > 0 {
		fmt.Fprintf(w, "\n%9s %8s\n", "degree", "nodes")
	}
	for _, degree := range slices.Sorted(maps.Keys(bins)) {
		name := strconv.Itoa(degree)
		if degree >= 8 {
			name += "-" + strconv.Itoa(2*degree-1)
		}
		fmt.Fprintf(w, "%9s %8d  %s\n", name, bins[degree], strings.Repeat("#", (40*bins[degree]+most-1)/most))
	}
}
