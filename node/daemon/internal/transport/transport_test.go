package transport

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/peerbed/peerbed/internal/authority"
	"github.com/peerbed/peerbed/internal/network"
)

const ms = time.Millisecond

func inWorld(t *testing.T, test func(t *testing.T, w *world)) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld()
		defer w.close()
		test(t, w)
	})
}

func expect(t *testing.T, p *peer, got, returned []int) {
	t.Helper()
	if g, r := p.seen(); !slices.Equal(g, got) || !slices.Equal(r, returned) {
		t.Errorf("%s got %v and got back %v, want %v and %v", p.cfg.Addr, g, r, got, returned)
	}
}

func upTo(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

// connected gives two peers with an idle connection, on which the second has got message 0.
func connected(w *world) (a, b *peer) {
	a, b = w.add(), w.add()
	a.send(b, 0, 0)
	time.Sleep(time.Minute)
	w.sent(a)
	w.sent(b)
	return a, b
}

func TestOrderOnBadLinks(t *testing.T) {
	for name, set := range map[string]func(*world){
		"clean": func(*world) {},
		"lossy": func(w *world) { w.loss = 0.1 },
		"far":   func(w *world) { w.delay = 1500 * ms },
		"slow":  func(w *world) { w.perByte = 8 * time.Second / 64_000 },
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(t *testing.T, w *world) {
				set(w)
				a, b := w.add(), w.add()
				for i := range 60 {
					a.send(b, i, []int{0, 5000, 100, 100_000}[i%4]) // far longer than the timeout on the slow link
				}
				time.Sleep(time.Hour)
				expect(t, a, nil, nil)
				expect(t, b, upTo(60), nil)
				if dialled := a.dialled.Load(); dialled != 1 {
					t.Errorf("%d handshakes", dialled)
				}
			})
		})
	}
}

func TestAnIdleConnectionIsSilentAndStaysOpen(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		a, b := connected(w)
		time.Sleep(1000 * time.Hour)
		if sent := append(w.sent(a), w.sent(b)...); sent != nil {
			t.Errorf("packets of %v bytes", sent)
		}
		b.send(a, 1, 0)
		time.Sleep(w.delay + ms)
		expect(t, a, []int{1}, nil)
	})
}

func TestSilenceReturnsEachMessageAtItsOwnTimeout(t *testing.T) {
	for _, open := range []bool{false, true} {
		inWorld(t, func(t *testing.T, w *world) {
			a, b := connected(w)
			if !open {
				a = w.add()
			}
			b.Close()
			for i := range 4 {
				a.send(b, i, 0)
				time.Sleep(time.Second)
			}
			time.Sleep(w.timeout - 4*time.Second - ms)
			for i := range 4 {
				expect(t, a, nil, upTo(i))
				time.Sleep(2 * ms)
				expect(t, a, nil, upTo(i+1))
				time.Sleep(time.Second - 2*ms)
			}
			if a.Open() != 0 {
				t.Errorf("%d connections are left", a.Open())
			}
		})
	}
}

func TestARestartedPeerIsReachedAtOnce(t *testing.T) {
	for size := range 30 { // the smallest packets draw no stateless reset
		inWorld(t, func(t *testing.T, w *world) {
			a, b := connected(w)
			b.Close()
			b = w.start(b.cfg)
			a.send(b, 1, size)
			time.Sleep(10 * 2 * w.delay)
			expect(t, b, []int{1}, nil)
			time.Sleep(time.Minute)
			expect(t, a, nil, nil)
		})
	}
}

func TestARestartedPeerIsAnswered(t *testing.T) {
	for _, low := range []bool{false, true} {
		inWorld(t, func(t *testing.T, w *world) {
			a, b := connected(w)
			if low {
				a, b = b, a
			}
			b.Close()
			b = w.start(b.cfg)
			b.send(a, 1, 0)
			time.Sleep(3*w.delay + ms)
			a.send(b, 2, 0)
			time.Sleep(w.delay + ms)
			expect(t, b, []int{2}, nil)
			time.Sleep(time.Minute)
			if a.Open() != 1 {
				t.Errorf("%d connections are open", a.Open())
			}
		})
	}
}

func TestAMessageSentAgainArrivesOnce(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		a, b := connected(w)
		w.mute(b, true) // b takes messages, but cannot say so
		a.send(b, 1, 0)
		time.Sleep(w.timeout / 2)
		a.send(b, 2, 0)
		time.Sleep(time.Second)
		w.mute(a, true)
		a.send(b, 3, 0)
		time.Sleep(w.timeout/2 - time.Second + ms)
		expect(t, b, []int{0, 1, 2}, nil)
		w.mute(a, false)
		w.mute(b, false)
		time.Sleep(time.Minute)
		expect(t, a, nil, []int{1})
		expect(t, b, []int{0, 1, 2, 3}, nil)
	})
}

func TestAConnectionGivenUpInAPartitionCostsNoLaterMessage(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		a, b := connected(w)
		w.mute(b, true)
		b.send(a, 1, 0)
		time.Sleep(time.Minute)
		w.mute(b, false)
		a.send(b, 2, 0)
		time.Sleep(time.Minute)
		expect(t, a, nil, nil)
		expect(t, b, []int{0, 2}, []int{1})
	})
}

func TestDialsThatCrossLeaveOneConnection(t *testing.T) {
	for lead := -40 * ms; lead <= 40*ms; lead += 5 * ms {
		inWorld(t, func(t *testing.T, w *world) {
			a, b := w.add(), w.add()
			time.AfterFunc(time.Second, func() { a.send(b, 1, 0) })
			time.AfterFunc(time.Second+lead, func() { b.send(a, 2, 0) })
			time.Sleep(time.Minute)
			expect(t, a, []int{2}, nil)
			expect(t, b, []int{1}, nil)
			if a.Open() != 1 || b.Open() != 1 {
				t.Errorf("with a lead of %v, %d and %d connections are open", lead, a.Open(), b.Open())
			}
		})
	}
}

func TestThePoolDropsTheLeastRecentlyUsed(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.connections = 2
		a, b, c, d, dead := w.add(), w.add(), w.add(), w.add(), w.add()
		dead.Close()
		for _, pair := range [][2]*peer{{a, b}, {a, c}, {b, a}, {a, d}, {a, dead}} {
			pair[0].send(pair[1], 0, 0)
			time.Sleep(time.Minute)
		}
		if open := []int{a.Open(), b.Open(), c.Open(), d.Open()}; !slices.Equal(open, []int{2, 1, 0, 1}) {
			t.Errorf("open live: %v", open)
		}
	})
}

func TestLeaving(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		a, b := connected(w)
		c := w.add()
		a.send(b, 1, 0)
		time.Sleep(w.delay + ms)
		a.send(b, 2, 0) // arrives too late, and is acknowledged all the same
		b.send(a, 3, 1<<20)
		b.send(c, 4, 0)
		began := time.Now()
		b.Leave()
		if took := time.Since(began); took >= w.timeout {
			t.Errorf("leaving took %v", took)
		}
		time.Sleep(time.Minute)
		expect(t, a, []int{3}, []int{2})
		expect(t, b, []int{0, 1}, nil)
		expect(t, c, []int{4}, nil)
		if a.Open()+c.Open() != 0 {
			t.Error("a connection is left")
		}
	})
}

func TestLeavingIsBoundedByTheTimeout(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.perByte = ms / 10
		a, b := connected(w)
		a.send(b, 1, 1<<20)
		began := time.Now()
		a.Leave()
		if took := time.Since(began); took != w.timeout {
			t.Errorf("leaving took %v", took)
		}
	})
}

func TestStrangersAreRefusedBothWays(t *testing.T) {
	for name, c := range map[string]struct {
		forge func(w *world, cfg *Config)
		cause string
	}{
		"another authority": {func(_ *world, cfg *Config) {
			// The stranger trusts us, so only our own check can keep it out.
			cfg.Certificate, cfg.Key, _ = must(authority.New()).Issue(cfg.Addr)
		}, "unknown authority"},
		"another host": {func(w *world, cfg *Config) {
			cfg.Certificate, cfg.Key, _ = w.ca.Issue(network.Default.Addr(9))
		}, "198.18.0.10"},
		"another port": {func(w *world, cfg *Config) {
			cfg.Certificate, cfg.Key, _ = w.ca.Issue(cfg.Addr | 99<<32)
		}, "the certificate is for 198.18.0.2:99, not 198.18.0.2:4433"},
		"no certificate": {func(_ *world, cfg *Config) { cfg.Certificate = nil }, "CRYPTO_ERROR"},
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(t *testing.T, w *world) {
				member := w.add()
				cfg := w.config(network.Default.Addr(1))
				c.forge(w, &cfg)
				stranger := w.start(cfg)
				member.send(stranger, 1, 0)
				stranger.send(member, 2, 0)
				time.Sleep(w.timeout - ms)
				expect(t, member, nil, nil)
				time.Sleep(time.Minute)
				expect(t, member, nil, []int{1})
				expect(t, stranger, nil, []int{2})
				w.set(func() {
					if r := member.refusals; len(r) != 1 || !strings.Contains(r[0].Error(), c.cause) || len(stranger.refusals) != 1 {
						t.Errorf("refusals: %v and %v", r, stranger.refusals)
					}
				})
			})
		})
	}
}

func TestSizesAreBounded(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		a, b := connected(w)
		for i := range 3 {
			a.send(b, 1+i, a.cfg.MaxMessage-8)
		}
		time.Sleep(time.Minute)
		expect(t, a, nil, []int{3})
		a.send(b, 4, b.cfg.MaxMessage+1)
		time.Sleep(time.Minute)
		a.send(b, 5, b.cfg.MaxMessage)
		time.Sleep(time.Minute)
		expect(t, a, nil, []int{3, 4})
		expect(t, b, []int{0, 1, 2, 5}, nil)
	})
}

func TestAllQueuesTogetherAreBounded(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		a := w.add()
		for i := range 10 {
			a.send(w.add(), i, a.cfg.MaxMessage)
		}
		time.Sleep(time.Minute)
		expect(t, a, nil, []int{9})
	})
}

func TestHandshakesAreBounded(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		cfg := w.config(network.Default.Addr(0))
		cfg.MaxHandshakes = 2
		a := w.start(cfg)
		for i := range 3 {
			w.add().send(a, i, 0)
			time.Sleep(ms)
		}
		time.Sleep(time.Second)
		w.peers[3].send(a, 3, 0)
		time.Sleep(time.Minute)
		expect(t, a, []int{0, 1, 3}, nil)
		expect(t, w.peers[3], nil, []int{2})
	})
}

func TestEvictionUnderLoadOnLoopback(t *testing.T) {
	const peers, each = 6, 300
	w := newWorld()
	w.connections, w.timeout = 2, time.Minute
	for range peers {
		p, conn := w.addReal()
		defer conn.Close()
		defer p.Close()
	}
	for i := range each {
		for from, p := range w.peers {
			p.send(w.peers[(from+1+i%(peers-1))%peers], from*each+i, i*37%4000)
		}
		if i%10 == 0 {
			time.Sleep(20 * ms)
		}
	}
	var all []int
	for deadline := time.Now().Add(w.timeout); time.Now().Before(deadline); time.Sleep(20 * ms) {
		all = nil
		most := 0
		for _, p := range w.peers {
			got, _ := p.seen()
			all, most = append(all, got...), max(most, p.Open())
		}
		if len(all) >= peers*each && most <= w.connections {
			break
		}
	}
	if slices.Sort(all); !slices.Equal(all, upTo(peers*each)) {
		t.Errorf("%d messages arrived, %d of them distinct, of %d", len(all), len(slices.Compact(all)), peers*each)
	}
	for _, p := range w.peers {
		if opened := int(p.opened.Load()); p.Open() > w.connections || opened <= w.connections {
			t.Errorf("%d connections are open after %d handshakes", p.Open(), opened)
		}
	}
}
