package reprice

import (
	"context"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// readCounts gives each peer's counts over a complete run, or nil for a command's peers.
func readCounts(ctx context.Context, folder results.Folder) (map[string]*results.Counted, error) {
	byPeer := map[string]*results.Counted{}
	uncounted := false
	err := folder.Read(results.LoadFile).Each(ctx, func(row *results.Reader) {
		counts, counted := row.Counts()
		byPeer[row.Text(results.Peer)], uncounted = &results.Counted{Counts: counts}, uncounted || !counted
	})
	if err != nil || uncounted {
		return nil, err
	}
	return byPeer, folder.Read(results.EnergyFile).Each(ctx, func(row *results.Reader) {
		if counted := byPeer[row.Text(results.Peer)]; counted != nil {
			counted.Cover(packets(row), seconds(row, results.UpS))
		} else {
			row.Refuse(results.Peer, "a peer of "+results.LoadFile)
		}
	})
}

func packets(row *results.Reader) energy.Usage {
	return energy.Usage{TxPackets: uint64(row.Amount(results.TxPackets)), RxPackets: uint64(row.Amount(results.RxPackets))}
}

// method says how a calibrated device was priced.
func (p *pricer) method() string {
	if p.counted == nil {
		return "A command's peers, and a run that is not complete, have no whole counts of messages. " +
			"So their CPU time is priced, by the device's dmips and host_dmips, and the calibrated costs are not used."
	}
	return "The device is calibrated, so messages, bytes, handshakes and time up are priced, and not CPU time. " +
		"Messages and handshakes are stored only as each peer's totals, which the rows of energy.csv share by their packets."
}
