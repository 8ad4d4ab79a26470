package cli

import (
	"bytes"
	"errors"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/node"
)

func topoGenCommand(families []node.Family) *cobra.Command {
	return writesTopology(families, &cobra.Command{
		Use:   "gen [BRITE.conf]",
		Short: "Generate a graph: the one that a run with the same seed and keys uses",
		Example: `  peerbed topo gen -o default.brite
  peerbed topo gen --model waxman --routers 10000 --seed 7 -o flat.brite
  peerbed topo gen TD_ASBarabasi_RTWaxman.conf -o td.brite
  peerbed topo gen -e lab.yaml -o lab.graphml`,
		Args: cobra.MaximumNArgs(1),
	})
}

func topoConvertCommand(families []node.Family) *cobra.Command {
	return writesTopology(families, &cobra.Command{
		Use:   "convert FILE [OUTPUT]",
		Short: "Write a topology as BRITE, GraphML, Shadow GML, DOT or a CSV matrix",
		Example: `  peerbed topo convert Abilene.graphml abilene.brite
  peerbed topo convert isp.brite --to csv > rtt.csv`,
		Args: cobra.RangeArgs(1, 2),
	})
}

func writesTopology(families []node.Family, cmd *cobra.Command) *cobra.Command {
	out := newTopoOutput(cmd, "brite", "graphml", "gml", "dot", "csv")
	options := newTopoOptions(cmd, families)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 2 && out.path != "" {
			return badInput(errors.New("the output is named twice; drop -o or the second file"))
		} else if len(args) == 2 {
			out.path = args[1]
		}
		if err := out.choose(); err != nil {
			return err
		}
		t, err := options.load(cmd, args)
		if err != nil {
			return err
		}
		printTopoNotes(cmd, t)
		switch known := summariseCapacities(t).Known; {
		case known > 0 && out.format == "csv":
			cmd.PrintErrln("a matrix has no links, so the capacities are not written")
		case known == 0 && out.format == "brite" && len(args) > 0:
			cmd.PrintErrln("no link has a capacity, so all are written with BRITE's default of 10 Mbit/s")
		}
		var data bytes.Buffer
		if err := t.Write(&data, out.format); err != nil {
			return badInput(err)
		}
		return out.save(cmd, data.Bytes(), t.String())
	}
	return cmd
}
