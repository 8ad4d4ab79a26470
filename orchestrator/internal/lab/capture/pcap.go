// Package capture writes the packets of a lab's host to a pcap file.
//
// The format's two headers are written here. gopacket's writer would bring its
// table of layers, which every peer process would then build as it starts.
package capture

import (
	"encoding/binary"
	"time"
)

// maxPacket is the longest that an IPv4 packet can be.
const maxPacket = 1<<16 - 1

func fileHeader() []byte {
	const (
		nanoseconds = 0xa1b23c4d
		version     = 2 | 4<<16 // 2.4
		rawIP       = 101
	)
	return appendWords(nil, nanoseconds, version, 0, 0, maxPacket, rawIP)
}

// appendPacket adds what was kept of a packet of so many bytes.
func appendPacket(b []byte, at time.Time, kept []byte, length int) []byte {
	return append(appendWords(b, uint32(at.Unix()), uint32(at.Nanosecond()), uint32(len(kept)), uint32(length)), kept...)
}

func appendWords(b []byte, words ...uint32) []byte {
	for _, word := range words {
		b = binary.LittleEndian.AppendUint32(b, word)
	}
	return b
}
