package cli

import (
	"bytes"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/report/topomap"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

func topoDrawCommand(families []node.Family) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "draw [FILE | RESULTS]",
		Short: "Draw a topology, or a run with its peers coloured by locId",
		Example: `  peerbed topo draw Abilene.graphml -o abilene.png
  peerbed topo draw results/quickstart-20260101-120000 -o peers.svg`,
		Args: cobra.MaximumNArgs(1),
	}
	out := newTopoOutput(cmd, "svg", "png")
	options := newTopoOptions(cmd, families)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := out.choose(); err != nil {
			return err
		}
		p, err := options.picture(cmd, args)
		if err != nil {
			return err
		}
		const width, height = 9 * vg.Inch, 6.5 * vg.Inch
		var canvas vg.CanvasWriterTo = vgsvg.New(width, height)
		if out.format == "png" {
			canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(150))}
		}
		p.Draw(draw.New(canvas))
		var data bytes.Buffer
		if _, err := canvas.WriteTo(&data); err != nil {
			return err
		}
		return out.save(cmd, data.Bytes(), p.Title.Text)
	}
	return cmd
}

func (o *topoOptions) picture(cmd *cobra.Command, args []string) (*plot.Plot, error) {
	if len(args) > 0 {
		if run := results.Folder(args[0]); run.Has("routers.csv") || run.Has("summary.csv") || run.Has(results.ManifestFile) {
			// A sweep is drawn by its first run.
			dir := args[0]
			if runs, _ := os.ReadDir(run.Path("runs")); len(runs) > 0 && !run.Has("routers.csv") {
				dir = filepath.Join(dir, "runs", runs[0].Name())
			}
			p, err := topomap.Run(dir)
			if err != nil {
				return nil, badInput(err)
			}
			p.Title.Text = "Peers by locId in " + filepath.Base(dir)
			return p, nil
		}
	}
	t, err := o.load(cmd, args)
	if err != nil {
		return nil, err
	}
	printTopoNotes(cmd, t)
	placement, err := t.Place(o.points, 0, o.seed)
	if err != nil {
		return nil, badInput(err)
	}
	var routers, links bytes.Buffer
	if err := placement.WriteMap(&routers, &links); err != nil {
		return nil, err
	}
	p, err := topomap.Map(&routers, &links)
	if err == nil {
		p.Title.Text = t.String()
	}
	return p, err
}
