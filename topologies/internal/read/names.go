package read

import (
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/peerbed/peerbed/internal/text"
)

// delayWords name a delay, the surest first. Those from [vagueWords] on count
// only in a table, where a third column can be little else.
var delayWords = []string{
	"delay", "latency", "rtt", "roundtrip", "oneway", "owd", "ping",
	"avg", "average", "mean", "median", "value", "ms", "time", "weight", "cost",
}

const vagueWords = 7

// capacityWords name a link's capacity, the surest first.
var capacityWords = []string{"linkspeedraw", "capacity", "bandwidth", "bw", "datarate", "bitrate", "speed", "rate"}

// runTogether matches names such as "linkdelay" and "delayms", which is what
// "linkDelay" and "delayMs" are once an attribute's name is in lower case.
var runTogether = text.Pattern(`^(link|edge|prop|propagation|)(delay|latency|rtt|bandwidth|capacity)([mun]?s|[kmg]?bps|)$`)

// phrases count as one word.
var phrases = strings.NewReplacer("round trip", "roundtrip", "one way", "oneway", "link speed raw", "linkspeedraw")

// words parts a name such as "rtt_us", "linkDelay" or "Average (ms)".
func words(name string) []string {
	var spaced strings.Builder
	last := ' '
	for _, c := range name {
		if unicode.IsUpper(c) && unicode.IsLower(last) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(c))
		last = c
	}
	parted := runTogether().ReplaceAllString(spaced.String(), "$1 $2 $3")
	parted = strings.Join(strings.FieldsFunc(parted, func(c rune) bool { return !unicode.IsLetter(c) }), " ")
	return strings.Fields(phrases.Replace(parted))
}

// rulesOutDelay says whether a word in a name shows that it is not the delay's.
func rulesOutDelay(word string) bool {
	return slices.Contains([]string{"unit", "jitter", "std", "stddev", "mdev", "var", "loss", "count", "id", "timeout", "interval"}, word)
}

// describe reads the name of a delay. The rank is lower the surer the name is a
// delay's, and -1 if it is not one.
func describe(name string) (rank int, unit time.Duration, trip Trip) {
	rank = -1
	spread, aboutCapacity := 0, false
	for _, word := range words(name) {
		if i := slices.Index(delayWords, word); i >= 0 && (rank < 0 || i < rank) {
			rank = i
		}
		if u := text.TimeUnit(word); u > 0 && u <= time.Second {
			unit = u
		}
		aboutCapacity = aboutCapacity || slices.Contains(capacityWords, word)
		switch word {
		case "rtt", "roundtrip", "ping":
			trip = RoundTrip
		case "oneway", "owd":
			trip = OneWay
		case "min", "max":
			spread = len(delayWords)
		}
		if rulesOutDelay(word) {
			return -1, 0, ""
		}
	}
	if aboutCapacity && (rank < 0 || rank >= vagueWords) {
		return -1, 0, ""
	}
	if rank >= 0 {
		rank += spread
	}
	return rank, unit, trip
}

// namesLinkDelay says whether a name is one that links have, and measurements seldom.
func namesLinkDelay(name string) bool {
	rank, _, _ := describe(name)
	return rank >= 0 && slices.Contains([]string{"delay", "weight", "cost"}, delayWords[rank%len(delayWords)])
}

// countsBytes matches a name whose rate is in bytes a second.
var countsBytes = text.Pattern(`[kKMGT]i?B(/s|ps)|(?i:byte)`)

// describeCapacity is [describe] for a capacity. The unit is in bits a second,
// and zero if the name gives none.
func describeCapacity(name string) (rank int, unit float64) {
	rank = -1
	for _, word := range words(strings.ReplaceAll(strings.ReplaceAll(name, "kB", " kb"), "iB", "ib")) {
		if i := slices.Index(capacityWords, word); i >= 0 && (rank < 0 || i < rank) {
			rank = i
		}
		if len(word) > 1 && unit == 0 {
			unit = RateUnit(strings.Replace(word, "byte", "bit", 1))
		}
		switch word {
		case "linkspeedraw": // the Topology Zoo's
			unit = 1
		case "unit", "units", "loss", "error", "drop", "hit", "used", "usage", "utilization", "delay", "queue", "buffer", "type", "id":
			return -1, 0
		}
	}
	if rank < 0 && unit > 0 && strings.HasSuffix(text.Fold(name), "bps") {
		rank = len(capacityWords)
	}
	if countsBytes().MatchString(name) {
		unit *= 8
	}
	return rank, unit
}
