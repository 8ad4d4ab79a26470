package setup

import (
	"fmt"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

// leastDilatedRate is 100 bytes a second. Netem's rates are whole bytes a second,
// so a lower one could be off by more than 0.5%.
const leastDilatedRate = 800

// checkDilation refuses a network that could not be shaped once it is slowed down.
func (s *Setup) checkDilation(hosts []network.Host, backbone *network.Backbone, longest time.Duration) error {
	k := s.TimeFactor()
	if k == 1 {
		return nil
	}
	factor := text.FormatNumber(float64(k))
	if k.Wall(longest) > network.MaxDelay {
		return fmt.Errorf("dilation: at %s, the longest path would take %v, and a lab can delay a packet by at most %v; lower the dilation or the delays",
			factor, k.Wall(longest).Round(time.Second), network.MaxDelay)
	}
	for _, h := range hosts {
		if err := s.checkDilatedLink(h.Link); err != nil {
			return err
		}
	}
	if backbone != nil && slices.ContainsFunc(backbone.Links, func(l network.CoreLink) bool { return l.Rate > 0 && l.Rate/float64(k) < leastDilatedRate }) {
		return fmt.Errorf("dilation: at %s, a core link would carry less than %d bit/s, which a lab cannot hold; lower the dilation, or raise topology.capacity_scale",
			factor, leastDilatedRate)
	}
	return nil
}

func (s *Setup) checkDilatedLink(link network.Link) error {
	k := s.TimeFactor()
	slow, factor := k.Link(link), text.FormatNumber(float64(k))
	if slow.Jitter > network.MaxJitter {
		return fmt.Errorf("dilation: at %s, an access.jitter of %v would become %v, and a lab can add at most %v; lower one of the two",
			factor, link.Jitter, slow.Jitter, network.MaxJitter)
	}
	for _, rate := range []float64{slow.Up, slow.Down} {
		if rate > 0 && rate < leastDilatedRate {
			return fmt.Errorf("dilation: at %s, an access link would carry %.0f bit/s, and a lab cannot hold a rate below %d; lower the dilation, or raise access.up and access.down",
				factor, rate, leastDilatedRate)
		}
	}
	return nil
}

// checkSetLinks refuses now what a lab could not do when its event comes.
func (s *Setup) checkSetLinks() error {
	for _, event := range s.Events {
		if event.Set == nil || !s.RealSockets() {
			continue
		}
		link := event.Change(experiment.Access{}).Link()
		if link.Jitter > network.MaxJitter {
			return fmt.Errorf("events: the event at %v sets a jitter of %v, and a lab can add at most %v", event.At, link.Jitter, network.MaxJitter)
		}
		if err := s.checkDilatedLink(link); err != nil {
			return fmt.Errorf("%w, in the event at %v", err, event.At)
		}
	}
	return nil
}
