package reprice

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/bill"
)

// formerPrices are those of a run's experiment. A folder with none had the defaults.
func formerPrices(folder results.Folder) (bill.Prices, error) {
	prices := bill.Defaults()
	if !folder.Has(results.ExperimentFile) && !folder.Has(results.BillFile) {
		return prices, nil
	}
	root, err := settings.ReadFile(folder.Path(results.ExperimentFile))
	if err != nil {
		return prices, err
	}
	return prices, settings.Bind(root.Get("energy"), &prices, "energy")
}

// newPrices applies the request's settings to a run's own prices.
func (r Request) newPrices(former bill.Prices) (bill.Prices, error) {
	prices := former
	for _, set := range r.Sets {
		key, value, ok := strings.Cut(set, "=")
		if !ok {
			return prices, fmt.Errorf("--set: %s is not KEY=VALUE, as in energy.origin_nj_per_bit=low", text.Quote(set))
		}
		word := func(s string) *settings.Node {
			return &settings.Node{Kind: settings.Scalar, Text: strings.TrimSpace(s), Place: "--set " + set}
		}
		if err := settings.Bind(settings.Nest(word(strings.TrimPrefix(key, "energy.")), word(value)), &prices, "energy"); err != nil {
			return prices, err
		}
	}
	lost := prices.HomeNJ == bill.OfDevice && former.HomeNJ != bill.OfDevice || prices.AwakeW == bill.OfDevice && former.AwakeW != bill.OfDevice
	if lost && (r.Profile == nil || r.Class != "") {
		return prices, errors.New("--set: the run was priced with a number where you ask for auto, so its files do not hold the devices' own; add --device, for all classes")
	}
	return prices, nil
}

// revise writes a complete run's bill and classes anew, and puts its totals into its summary.
// Where the rows of energy.csv were not read, the homes stay as they were.
func (r Request) revise(ctx context.Context, j job, p *pricer) error {
	summary := j.Row()
	b := bill.Bill{Prices: p.prices, Home: p.home, Beyond: bill.UseOfFirstRelease(summary)}
	if j.Folder.Has(results.BillFile) {
		items, err := bill.ReadItems(ctx, j.Folder)
		if err != nil {
			return err
		}
		if b.Home.Bytes, b.Beyond = bill.Use(items); p.byClass == nil {
			n := summary.Number
			b.Home = bill.Home{
				IdleJ: n(results.IdleJ), CPUJ: n(results.CPUJ), NetJ: n(results.NetJ), AwakeJ: n(results.AwakeJ),
				Bytes: b.Home.Bytes, AsleepS: n(results.AsleepS), KeptAwakeS: n(results.KeptAwakeS),
			}
		}
	}
	setColumns(summary, b.Columns(summary.Number(results.Queries), summary[results.OriginJ] != ""))
	if r.Profile != nil {
		summary[results.OverloadedPeers] = results.Number(float64(len(p.overloaded)))
		summary[results.PricedDevice], summary[results.PricedClass] = text.Cell(r.Profile.Name), text.Cell(r.Class)
		if p.counted == nil {
			summary[results.PricedHostDMIPS] = results.Number(p.hostDMIPS)
		}
	}
	if err := b.Write(j.into); err != nil || !j.Folder.Has(results.ClassesFile) {
		return err
	}
	var classes results.Table
	err := j.Folder.Read(results.ClassesFile).Each(ctx, func(in *results.Reader) {
		row := in.Row()
		// A service has no rows in energy.csv.
		if home, priced := p.byClass[text.Uncell(row[results.Class])]; priced {
			if setColumns(row, home.Columns(row.Number(results.Queries))); r.Profile != nil {
				row[results.OverloadedPeers] = results.Number(p.overloadedIn(text.Uncell(row[results.Class])))
			}
		}
		classes.Columns, classes.Rows = in.Columns, append(classes.Rows, row)
	})
	if err != nil {
		return err
	}
	return j.into.WriteTable(results.ClassesFile, classes)
}

func (p *pricer) overloadedIn(class string) (n float64) {
	for peer := range p.overloaded {
		if p.classOf[peer] == class {
			n++
		}
	}
	return n
}

// setColumns also sets the figures for each gigabyte that follow from them.
func setColumns(row results.Row, columns map[string]float64) {
	bill.AddPerGB(columns, row.Number(results.DeliveredBytes))
	for column, value := range columns {
		row[column] = results.Number(value)
	}
}
