package upstream

import (
	"net/http"
	"strconv"
	"strings"
	"time"
)

// initialAge is how old an answer is when it arrives (RFC 9111, 4.2.3).
func initialAge(h http.Header, asked, now time.Time) time.Duration {
	first, _, _ := strings.Cut(h.Get("Age"), ",")
	age := seconds(first) + now.Sub(asked)
	if date, err := http.ParseTime(h.Get("Date")); err == nil {
		age = max(age, now.Sub(date).Truncate(time.Second)) // a date has whole seconds
	}
	return age
}

// madeParameter says when the origin made an answer, in seconds of Unix time. It is added to the
// media type because every protocol passes that on, and the lab's messages then need no field for it.
const madeParameter = "; peerbed-made="

func withTimeMade(mediaType string, made time.Time) string {
	return mediaType + madeParameter + strconv.FormatInt(made.Unix(), 10)
}

// SplitType gives the media type of a box's answer as the origin sent it, and when the
// origin made the answer. That is the zero time for an answer that a protocol made up.
func SplitType(answerType string) (mediaType string, made time.Time) {
	if i := strings.LastIndex(answerType, madeParameter); i >= 0 {
		if at, err := strconv.ParseInt(answerType[i+len(madeParameter):], 10, 64); err == nil {
			return answerType[:i], time.Unix(at, 0)
		}
	}
	return answerType, time.Time{}
}
