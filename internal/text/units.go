package text

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
)

var (
	durationPart = Pattern(`^((?:[0-9][0-9.,_ ]*|[.,][0-9]+)(?:e[+-]?[0-9]+)?)\s*(\pL+)[\s,]*`)
	clockLength  = Pattern(`^([0-9]+):([0-5][0-9]):([0-5][0-9](?:[.,][0-9]+)?)$`)
	dataUnit     = Pattern(`(?i)^(?:(k|m|g|t|kilo|mega|giga|tera)(i)?)?\s*(bits?|bytes?|b)?\s*(ps|/\s*s|/sec|per second)?$`)
)

// TimeUnit gives the length of a unit such as "ms" or "Seconds", or zero.
func TimeUnit(name string) time.Duration {
	switch strings.ToLower(name) {
	case "ns", "nsec", "nanos", "nanosecond", "nanoseconds":
		return time.Nanosecond
	case "us", "µs", "μs", "usec", "micros", "microsecond", "microseconds":
		return time.Microsecond
	case "ms", "msec", "msecs", "millis", "millisecond", "milliseconds":
		return time.Millisecond
	case "s", "sec", "secs", "second", "seconds":
		return time.Second
	case "m", "min", "mins", "minute", "minutes":
		return time.Minute
	case "h", "hr", "hrs", "hour", "hours":
		return time.Hour
	case "d", "day", "days":
		return 24 * time.Hour
	}
	return 0
}

// ParseDuration reads 10s, 1.5 min, 1h 30m or 00:01:30. Only 0 needs no unit.
func ParseDuration(s string) (time.Duration, error) {
	if v, err := ParseNumber(s); err == nil {
		if v == 0 {
			return 0, nil
		}
		return 0, fmt.Errorf("%s needs a unit, as in %[2]ss or %[2]sms", Quote(s), FormatNumber(v))
	}
	rest, negative := strings.CutPrefix(strings.ToLower(strings.Join(strings.Fields(s), " ")), "-")
	if c := clockLength().FindStringSubmatch(rest); c != nil {
		rest = c[1] + "h" + c[2] + "m" + strings.Replace(c[3], ",", ".", 1) + "s"
	}
	var sum time.Duration
	for first := true; first || rest != ""; first = false {
		part := durationPart().FindStringSubmatch(rest)
		if part == nil || TimeUnit(part[2]) == 0 {
			return 0, fmt.Errorf("%s is not a length of time; write it as 250ms, 10s, 5m or 2h", Quote(s))
		}
		v, err := ParseNumber(part[1])
		if err != nil {
			return 0, err
		}
		v = math.Round(v * float64(TimeUnit(part[2])))
		if v+float64(sum) > 1<<62 {
			return 0, fmt.Errorf("%s is too long", Quote(s))
		}
		sum += time.Duration(v)
		rest = rest[len(part[0]):]
	}
	if negative {
		return -sum, nil
	}
	return sum, nil
}

// FormatDuration writes 5m where [time.Duration.String] writes 5m0s.
func FormatDuration(d time.Duration) string {
	s := strings.Replace(d.String(), "µ", "u", 1)
	if strings.HasSuffix(s, "m0s") {
		s = s[:len(s)-2]
	}
	if strings.HasSuffix(s, "h0m") {
		s = s[:len(s)-2]
	}
	return s
}

// An amount is a number of bits or bytes as it was written.
type amount struct {
	value        float64 // with its prefix applied
	prefix, unit string
	per          string
}

func parseAmount(s, kind string) (amount, error) {
	t := strings.TrimSpace(s)
	cut := strings.LastIndexFunc(t, unicode.IsDigit) + 1
	unit := dataUnit().FindStringSubmatch(strings.TrimSpace(t[cut:]))
	if cut == 0 || unit == nil {
		return amount{}, fmt.Errorf("%s is not %s", Quote(s), kind)
	}
	v, err := ParseNumber(t[:cut])
	if unit[1] != "" {
		base := 1000.0
		if unit[2] != "" {
			base = 1024
		}
		v *= math.Pow(base, float64(1+strings.IndexByte("kmgt", strings.ToLower(unit[1])[0])))
	}
	if math.Abs(v) > 1<<53 {
		err = fmt.Errorf("%s is too large", Quote(s))
	}
	return amount{v, unit[1], unit[3], unit[4]}, err
}

// ParseRate reads 10Mbit, 10 Mbps, 1Gibit/s or 2MB/s as bits a second. Only 0
// needs no unit.
func ParseRate(s string) (float64, error) {
	a, err := parseAmount(s, "a rate; write it as 512kbit, 10Mbit or 1Gbit")
	switch unit := strings.ToLower(a.unit); {
	case err != nil:
		return 0, err
	case a.value == 0, strings.HasPrefix(unit, "bit"), a.unit == "b":
		return a.value, nil
	case strings.HasPrefix(unit, "byte"), a.unit == "B" && a.per != "" && a.per == strings.ToLower(a.per):
		return a.value * 8, nil
	case unit == "":
		return 0, fmt.Errorf("%s needs a unit, as in 10Mbit", Quote(s))
	}
	return 0, &AmbiguousError{Quote(s) + " may be bits or bytes; write it as 10Mbit or 10MB/s"}
}

// FormatRate writes bits a second for [ParseRate].
func FormatRate(v float64) string {
	for i, unit := range []string{"Gbit", "Mbit", "kbit"} {
		if size := math.Pow(1000, float64(3-i)); v >= size && math.Mod(v, size/8) == 0 {
			return FormatNumber(v/size) + unit
		}
	}
	return FormatNumber(v) + "bit"
}

// ParseSize reads 512, 10kB or 4 MiB as bytes. A kB is 1000 of them.
func ParseSize(s string) (int64, error) {
	const kind = "a size; write it as 512B, 10kB or 4MiB"
	a, err := parseAmount(s, kind)
	switch {
	case a.prefix+a.unit+a.per == "" && strings.ContainsAny(s, "0123456789") && (err == nil || strings.Trim(s, "0123456789,") == ""):
		return ParseInt(s)
	case err != nil:
		return 0, err
	case a.per != "", strings.HasPrefix(strings.ToLower(a.unit), "bit"):
		return 0, fmt.Errorf("%s is not %s", Quote(s), kind)
	}
	return int64(math.Round(a.value)), nil
}

// SizeUnit gives the bytes in a unit such as "kB", or "512B" for a disk's sectors.
func SizeUnit(name string) (int64, error) {
	size := name
	if !strings.ContainsAny(name, "0123456789") {
		size = "1" + name
	}
	n, err := ParseSize(size)
	if err != nil || n <= 0 {
		return 0, fmt.Errorf("%s is not a unit of size; write it as B, kB, MiB or 512B", Quote(name))
	}
	return n, nil
}

// FormatSize writes bytes for [ParseSize].
func FormatSize(n int64) string {
	for _, u := range []struct {
		size int64
		name string
	}{{1e9, "GB"}, {1 << 30, "GiB"}, {1e6, "MB"}, {1 << 20, "MiB"}, {1e3, "kB"}, {1 << 10, "KiB"}} {
		if n != 0 && n%u.size == 0 {
			return strconv.FormatInt(n/u.size, 10) + u.name
		}
	}
	return strconv.FormatInt(n, 10) + "B"
}

// ParseShare reads 10% or 0.1. It leaves the range to the caller.
func ParseShare(s string) (float64, error) {
	number, percent := strings.CutSuffix(strings.TrimSpace(s), "%")
	v, err := ParseNumber(number)
	if err != nil {
		return 0, fmt.Errorf("%s is not a share; write it as 10%% or 0.1", Quote(s))
	}
	if percent {
		return shift(v, -2), nil
	}
	return v, nil
}

// FormatShare writes a percentage for [ParseShare].
func FormatShare(v float64) string {
	if percent := shift(v, 2); shift(percent, -2) == v {
		return FormatNumber(percent) + "%"
	}
	return FormatNumber(v)
}

// shift moves the decimal point, so that 0.7% is exactly what 0.007 is.
func shift(v float64, places int) float64 {
	digits, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', -1, 64), "e")
	e, _ := strconv.Atoi(exponent)
	v, _ = strconv.ParseFloat(digits+"e"+strconv.Itoa(e+places), 64)
	return v
}
