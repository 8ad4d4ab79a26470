package setup

import (
	"fmt"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/text"
)

// leastDilatedRate is 100 bytes a second. Netem's rates are whole bytes a second,
// so a lower one could be off by more than 0.5%.
const leastDilatedRate = 800

// checkDilation refuses a network that could not be shaped once it is slowed down.
func (s *Setup) checkDilation(hosts []network.Host, longest time.Duration) error {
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
		slow := k.Link(h.Link)
		if slow.Jitter > network.MaxJitter {
			return fmt.Errorf("dilation: at %s, an access.jitter of %v would become %v, and a lab can add at most %v; lower one of the two",
				factor, h.Jitter, slow.Jitter, network.MaxJitter)
		}
		for _, rate := range []float64{slow.Up, slow.Down} {
			if rate > 0 && rate < leastDilatedRate {
				return fmt.Errorf("dilation: at %s, an access link would carry %.0f bit/s, and a lab cannot hold a rate below %d; lower the dilation, or raise access.up and access.down",
					factor, rate, leastDilatedRate)
			}
		}
	}
	return nil
}
