package text

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// An Order settles a date such as 01/02/2024. It is empty if it is not known.
type Order string

// The two orders.
const (
	DayFirst   Order = "day-first"
	MonthFirst Order = "month-first"
)

var (
	// timeOfDay takes what comes before, the time, am or pm, a zone, and a year.
	timeOfDay = Pattern(`^(|.*?[^\d:]|.*?\d{4}:)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?\s*` +
		`(?:z|utc|gmt)?(?:([+-])(\d\d?):?(\d\d)?)?(?: utc)?( \d{4})?$`)
	compactTime = Pattern(`^((?:19|20)\d\d)(\d\d)(\d\d)(?:[t _]?(\d\d)(\d\d)(\d\d)z?)?$`)
	datePart    = Pattern(`\d+|\pL+`)
)

// ParseTime reads a date, a time of day, or both: ISO 8601, 20240131, 31.1.2024,
// 1/31/24 3:04 PM, 31 Jan 2024, or a web server's 31/Jan/2024:15:04:05 +0100.
// Without a zone it is UTC. The error for a date that needs an order, and has
// none, is an [AmbiguousError].
func ParseTime(s string, order Order) (time.Time, error) {
	s = strings.Trim(s, "[] \t")
	layouts := []string{time.DateTime, time.RFC3339, time.DateOnly}
	if len(s) > 2 && s[2] == '/' {
		layouts = []string{"02/Jan/2006:15:04:05 -0700"}
	}
	for _, layout := range layouts {
		if t, err := time.Parse(layout, s); err == nil {
			return t, nil
		}
	}
	day, clock, ok := splitTime(s)
	if ok && day == "" {
		return time.Unix(0, 0).Add(clock).UTC(), nil
	}
	dayFirst, okDay := parseDate(day, DayFirst)
	monthFirst, okMonth := parseDate(day, MonthFirst)
	switch {
	case !ok || !okDay && !okMonth:
		return time.Time{}, fmt.Errorf("%s is not a date or time; write it as 2024-01-31 15:04:05", Quote(s))
	case okDay && order == DayFirst, !okMonth && order == "":
		return dayFirst.Add(clock), nil
	case okMonth && order == MonthFirst, !okDay && order == "", dayFirst.Equal(monthFirst):
		return monthFirst.Add(clock), nil
	case order != "":
		return time.Time{}, fmt.Errorf("%s is not a %s date", Quote(s), order)
	case strings.Contains(day, "."): // no country writes the month first with dots
		return dayFirst.Add(clock), nil
	}
	return time.Time{}, &AmbiguousError{fmt.Sprintf("%s may be %s or %s", Quote(s), dayFirst.Format("2 January"), monthFirst.Format("2 January"))}
}

// ZoneOf gives the offset from UTC that a time is written in, if it names one.
func ZoneOf(s string) (offset time.Duration, named bool) {
	s = strings.ToLower(strings.Join(strings.Fields(strings.Trim(s, "[] \t")), " "))
	m := timeOfDay().FindStringSubmatch(s)
	if m == nil || m[7] == "" {
		return 0, strings.HasSuffix(s, "z") || strings.Contains(s, "utc") || strings.Contains(s, "gmt")
	}
	return time.Duration(atoi(m[7]+"1")*(60*atoi(m[8])+atoi(m[9]))) * time.Minute, true
}

// OrderOf gives the only order in which s is a date, if there is just one.
func OrderOf(s string) Order {
	day, _, _ := splitTime(strings.Trim(s, "[] \t"))
	_, okDay := parseDate(day, DayFirst)
	_, okMonth := parseDate(day, MonthFirst)
	switch {
	case okDay == okMonth:
		return ""
	case okDay:
		return DayFirst
	}
	return MonthFirst
}

func atoi(s string) int {
	n, _ := strconv.Atoi(s) // the patterns pass only digits, or nothing
	return n
}

// splitTime gives the date's text, and the time since its midnight in UTC.
func splitTime(s string) (day string, clock time.Duration, ok bool) {
	if len(s) > 100 {
		return "", 0, false
	}
	s = strings.ToLower(strings.Join(strings.Fields(s), " "))
	if c := compactTime().FindStringSubmatch(s); c != nil {
		if s = strings.Join(c[1:4], "-"); c[4] != "" {
			s += " " + strings.Join(c[4:], ":")
		}
	}
	m := timeOfDay().FindStringSubmatch(s)
	if m == nil {
		return s, 0, s != "" && !strings.Contains(s, ":")
	}
	hour, minute, second := atoi(m[2]), atoi(m[3]), atoi(m[4])
	if hour > 23 || minute > 59 || second > 60 || m[6] != "" && hour > 12 {
		return "", 0, false
	}
	if m[6] != "" {
		hour %= 12
	}
	if m[6] == "p" {
		hour += 12
	}
	minute += 60*hour - atoi(m[7]+"1")*(60*atoi(m[8])+atoi(m[9]))
	clock = time.Duration(minute)*time.Minute + time.Duration(second)*time.Second + time.Duration(atoi((m[5] + "000000000")[:9]))
	return m[1] + m[10], clock, true
}

func parseDate(s string, order Order) (time.Time, bool) {
	var numbers []string
	month := 0
	for _, part := range datePart().FindAllString(s, 12) {
		if part[0] <= '9' {
			numbers = append(numbers, part)
		} else if m := monthNamed(part); m > 0 && month == 0 {
			month = m
		} else if !filler(part) {
			return time.Time{}, false
		}
	}
	var year, day string
	switch n := numbers; {
	case month > 0 && len(n) == 2 && len(n[0]) == 4:
		year, day = n[0], n[1]
	case month > 0 && len(n) == 2:
		day, year = n[0], n[1]
	case month > 0 || len(n) != 3:
		return time.Time{}, false
	case len(n[0]) == 4:
		year, month, day = n[0], atoi(n[1]), n[2]
	case order == DayFirst:
		day, month, year = n[0], atoi(n[1]), n[2]
	default:
		month, day, year = atoi(n[0]), n[1], n[2]
	}
	y := atoi(year)
	if len(year) == 2 {
		y = 1969 + (y+31)%100 // as strptime does
	}
	t := time.Date(y, time.Month(month), atoi(day), 0, 0, 0, 0, time.UTC)
	return t, (len(year) == 2 || len(year) == 4) && t.Day() == atoi(day) && int(t.Month()) == month
}

func monthNamed(word string) int {
	for m := time.January; m <= time.December && len(word) >= 3; m++ {
		if strings.HasPrefix(strings.ToLower(m.String()), word) {
			return int(m)
		}
	}
	return 0
}

// filler says whether a word adds nothing to a date.
func filler(word string) bool {
	for d := time.Sunday; d <= time.Saturday && len(word) >= 3; d++ {
		if strings.HasPrefix(strings.ToLower(d.String()), word) {
			return true
		}
	}
	return strings.Contains(" t at of st nd rd th 年 月 日 ", " "+word+" ")
}
