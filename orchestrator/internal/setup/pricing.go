package setup

import "slices"

// PricesCounts says whether some peer's joules come from its messages, bytes and
// handshakes, and not from its CPU time.
func (s *Setup) PricesCounts() bool { return s.Protocol.Command == nil && s.hasCalibrated() }

func (s *Setup) hasCalibrated() bool {
	return slices.ContainsFunc(s.Kinds, func(k Kind) bool { return k.Profile.Calibrated() })
}

func (s *Setup) notePricing() error {
	switch {
	case s.PricesCounts():
		s.Notes = append(s.Notes, "a calibrated device is priced from messages, bytes, handshakes and time up, so its joules leave out what the protocol computes")
	case s.hasCalibrated():
		s.Notes = append(s.Notes, "a command's messages are not counted, so a calibrated device is priced from CPU time, by its dmips and host_dmips")
	}
	return nil
}
