package bill

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// Beyond is what a run used outside the homes.
type Beyond struct {
	// LinkBytes counts a byte once for each core link that it crossed, and
	// PathBytes once if it took a path that is not on the map.
	LinkBytes, PathBytes float64
	// ServerS is how long a server ran, and ServerBytes what it sent and received.
	ServerS, ServerBytes float64
	OriginBytes          float64
}

// A Bill is a run's use, with its prices.
type Bill struct {
	Prices Prices
	// Home is at those prices already.
	Home   Home
	Beyond Beyond
}

// An Item is one coefficient's part of a bill.
type Item struct {
	Coefficient
	// Value is the mean over the devices, if they set it. That is NaN if the Amount is zero.
	Value, Amount, Joules float64
}

// Items are in the order of the fields of [Prices].
func (b Bill) Items() (items []Item) {
	h, o := b.Home, b.Beyond
	amounts := Prices{
		CPUScale: h.CPUJ / b.Prices.CPUScale, HomeNJ: gigabits(h.Bytes), AwakeW: h.KeptAwakeS, LinkNJ: gigabits(o.LinkBytes),
		PathNJ: gigabits(o.PathBytes), EdgeW: o.ServerS, EdgeNJ: gigabits(o.ServerBytes), OriginNJ: gigabits(o.OriginBytes),
	}
	own := map[string]float64{results.NetJ: h.NetJ, results.AwakeJ: h.AwakeJ}
	for i, c := range coefficients() {
		item := Item{Coefficient: c, Value: *b.Prices.field(i), Amount: *amounts.field(i)}
		if item.Joules = float64(item.Value * item.Amount); item.Value == OfDevice {
			item.Value, item.Joules = own[c.Term]/item.Amount, own[c.Term]
		}
		items = append(items, item)
	}
	return items
}

// Columns gives the homes' columns of a summary with so many queries.
func (h Home) Columns(queries float64) map[string]float64 {
	return map[string]float64{
		results.IdleJ: h.IdleJ, results.CPUJ: h.CPUJ, results.NetJ: h.NetJ, results.AwakeJ: h.AwakeJ,
		results.MarginalJ: h.MarginalJ(), results.MarginalJPerQuery: h.MarginalJ() / queries,
		results.AsleepS: h.AsleepS, results.KeptAwakeS: h.KeptAwakeS,
	}
}

// Columns gives all the columns of energy in a summary. A run with no origin has no origin_j.
func (b Bill) Columns(queries float64, origin bool) map[string]float64 {
	columns := b.Home.Columns(queries)
	for _, item := range b.Items() {
		if slices.Contains([]string{results.CoreJ, results.EdgeJ, results.OriginJ}, item.Term) {
			columns[item.Term] += item.Joules
		}
	}
	columns[results.TotalJ] = columns[results.MarginalJ] + columns[results.CoreJ] + columns[results.EdgeJ] + columns[results.OriginJ]
	if !origin {
		columns[results.OriginJ] = math.NaN()
	}
	return columns
}

// AddPerGB adds to the columns of energy those for each gigabyte that was delivered.
func AddPerGB(columns map[string]float64, deliveredBytes float64) {
	for column, perGB := range map[string]string{results.MarginalJ: results.MarginalJPerGB, results.TotalJ: results.TotalJPerGB} {
		if joules, has := columns[column]; has {
			columns[perGB] = joules / (deliveredBytes / 1e9)
		}
	}
}

// Write saves bill.csv.
func (b Bill) Write(folder results.Folder) error {
	rows := [][]string{results.Headers[results.BillFile]}
	for _, i := range b.Items() {
		n := results.Number
		rows = append(rows, []string{i.Term, i.Key, n(i.Value), n(i.Low), n(i.High), n(i.Amount), i.Per, n(i.Joules)})
	}
	return folder.WriteCSV(results.BillFile, rows)
}

// ReadItems reads bill.csv.
func ReadItems(ctx context.Context, folder results.Folder) ([]Item, error) {
	byKey := map[string]Item{}
	err := folder.Read(results.BillFile).Each(ctx, func(row *results.Reader) {
		byKey[row.Text(results.Coefficient)] = Item{Value: row.Number(results.Value), Amount: row.Amount(results.Amount), Joules: row.Amount(results.Joules)}
	})
	if err != nil {
		return nil, err
	}
	var items []Item
	for _, c := range coefficients() {
		item, found := byKey[c.Key]
		if !found {
			return nil, fmt.Errorf("%s has no row for %s", folder.Path(results.BillFile), c.Key)
		}
		item.Coefficient = c
		items = append(items, item)
	}
	return items, nil
}

// Use gives back the amounts of a bill's items: the bytes in the homes, and all beyond them.
func Use(items []Item) (homeBytes float64, beyond Beyond) {
	var a Prices
	for i, item := range items {
		*a.field(i) = item.Amount
	}
	bytes := func(gigabits float64) float64 { return gigabits / 8e-9 }
	return bytes(a.HomeNJ), Beyond{bytes(a.LinkNJ), bytes(a.PathNJ), a.EdgeW, bytes(a.EdgeNJ), bytes(a.OriginNJ)}
}

// UseOfFirstRelease works out what a run with no bill.csv used, from its summary.
// That release counted no links, and had no other prices than these defaults.
func UseOfFirstRelease(summary results.Row) Beyond {
	bytes := func(column string, njPerBit float64) float64 {
		if joules := summary.Number(column); joules > 0 {
			return joules / njPerBit / 8e-9
		}
		return 0
	}
	return Beyond{PathBytes: bytes(results.CoreJ, 30), OriginBytes: bytes(results.OriginJ, 4000)}
}
