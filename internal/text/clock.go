package text

import (
	"fmt"
	"strings"
	"time"
)

// Day is the length of every day: Peerbed knows no summer time.
const Day = 24 * time.Hour

// ParseClock reads a time of day, such as 7:30, 19:30:15, 7:30 pm or 24:00, as the time since midnight.
func ParseClock(s string) (time.Duration, error) {
	if s = strings.TrimSpace(s); s == "24:00" || s == "24:00:00" {
		return Day, nil
	}
	date, clock, ok := splitTime(s)
	if offset, _ := ZoneOf(s); ok && date == "" {
		return clock + offset, nil
	}
	return 0, fmt.Errorf("%s is not a time of day; write it as 07:30 or 19:30:15", Quote(s))
}

// ParseLocalTime reads a time of day, or a date with or without one, as the clock
// on the writer's wall showed it. It gives the time since the start of 1970, so a
// time with no date is on that year's first day.
func ParseLocalTime(s string, order Order) (time.Duration, error) {
	if clock, err := ParseClock(s); err == nil {
		return clock, nil
	}
	t, err := ParseTime(s, order)
	if err == nil && (t.Year() < 1970 || t.Year() > 2200) {
		err = fmt.Errorf("%s is not between the years 1970 and 2200", Quote(s))
	}
	offset, _ := ZoneOf(s)
	return t.Sub(time.Unix(0, 0)) + offset, err
}

// FormatClock writes the time of day, so long after some midnight, as 19:30:15.
func FormatClock(d time.Duration) string {
	return time.Unix(0, 0).Add(d).UTC().Format("15:04:05.999999")
}
