package settings

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

type link struct {
	Delay time.Duration `key:"delay" max:"1s" required:"true"`
	Rate  float64       `key:"rate" unit:"rate" zero:"unlimited" min:"1kbit"`
}

type sample struct {
	Name   string    `key:"name"`
	Count  int       `key:"hop_count" min:"1" max:"9"`
	Seed   uint64    `key:"seed"`
	Loss   float64   `key:"loss" unit:"share"`
	Size   int       `key:"size" unit:"bytes"`
	On     bool      `key:"fast"`
	Policy string    `key:"policy" oneof:"lru,lfu"`
	Scores []float64 `key:"scores"`
	Link   link      `key:"link"`
	Links  []link    `key:"links"`
}

func read(source string) (sample, error) {
	s := sample{Count: 1, Policy: "lru"}
	n, err := Parse([]byte(source), "f")
	if err == nil {
		err = Bind(n, &s, "")
	}
	return s, err
}

func TestBind(t *testing.T) {
	got, err := read(`---
name: 007
Hop-Count: "3"
seed: 18446744073709551615
loss: 0,5 %
size: 2 KiB
fast: Yes
policy: LFU
scores: 1e3
link: &l {delay: 2 ms, rate: Unlimited}
links:
	- *l
	- {<<: *l, rate: 1 Mbps}
`)
	l := link{Delay: 2 * time.Millisecond}
	want := sample{"007", 3, 1<<64 - 1, 0.005, 2048, true, "lfu", []float64{1000}, l, []link{l, {l.Delay, 1e6}}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestErrors(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := range 9 {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 10))
	}
	for source, want := range map[string]string{
		"name: x\nlink:\n  dealy: 1s":   `f:3:3: unknown key "dealy"; did you mean "delay"?`,
		"delay: 1s":                     `f:1:1: unknown key "delay"; did you mean "link.delay"?`,
		"hop_count: 10":                 "f:1:12: hop_count: 10 is above the most, 9",
		"hop_count:":                    "hop_count: no value; give one, or leave the key out",
		"hop_count: [1, 2]":             `f:1:12: hop_count: expected one value (integer), not "[1, 2]"`,
		"seed: -1":                      "f:1:7: seed: -1 is below the least, 0",
		"loss: 5":                       "f:1:7: loss: 5 is above the most, 100%; did you mean 5%?",
		"scores: [1, .nan]":             `f:1:13: scores: ".nan" is not a number`,
		"scores: 1,200":                 "f:1:9: scores: put a list in brackets, as in [1,200]",
		"policy: fifo":                  `f:1:9: policy: "fifo" is unknown; choose from lru, lfu`,
		"link: {rate: 1Mbit}":           "f:1:8: link.delay is missing; add it",
		"link: {delay: null}":           "f:1:15: link.delay: no value; give one",
		"link: {delay: -1s}":            "f:1:15: link.delay: -1s is below the least, 0",
		"name: a\nNAME: b":              `f:2:1: "NAME" is already set at f:1:1; keep one`,
		"name: a\n---\nname: b":         `a second document starts here; remove the "---" above it`,
		"name: &a [*a]":                 `f:1:11: no anchor "&a" comes before this alias; put quotes around text that starts with *`,
		"link:\n  rate: 0\n\tdelay: 1s": "a tab is mixed with spaces; indent with spaces only",
		"name: [a":                      "check the indentation, brackets and quotes",
		bomb:                            "more than 100000 values, the limit, counting all that aliases stand for",
		strings.Repeat("[", 10_000):     "f:1:33: nested more than 32 deep, the limit",
		strings.Repeat("- ", 10_000):    "f:1:65: nested more than 32 deep, the limit",
	} {
		if _, err := read(source); err == nil || !strings.HasSuffix(err.Error(), want) || !strings.HasPrefix(err.Error(), "f:") {
			t.Errorf("%.40q:\n got %v\nwant %s", source, err, want)
		}
	}
}

func TestOnlyWesternTextNeedNotBeUTF8(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	for content, want := range map[string]string{
		"name: cr\xe9\xe9 # \xe1\xee\xea\xf1": "créé",
		"name: бокс":                          "бокс",
		"name: \xe1\xee\xea\xf1":              `f:1:7: "áîêñ" is neither UTF-8 nor Western European text; save the file as UTF-8`,
	} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		n, err := ReadFile(path)
		if err != nil && !strings.HasSuffix(err.Error(), "/"+want) || err == nil && n.Get("name").Text != want {
			t.Errorf("%q: got %v, %v; want %s", content, n, err, want)
		}
	}
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := sample{
			Name:  rapid.OneOf(rapid.String(), rapid.StringMatching(`[-a0 :#,"'\\~.%*&{}\[\]]{0,5}|null|<<`)).Draw(t, "name"),
			Count: 1, Policy: "lfu", Seed: rapid.Uint64().Draw(t, "seed"), Loss: rapid.Float64Range(0, 1).Draw(t, "loss"),
			Scores: []float64{rapid.Float64Range(-1e300, 1e300).Draw(t, "score")}, Links: []link{{time.Microsecond, 1500}},
		}
		source := string(Encode(&want).YAML())
		if got, err := read(source); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%s\ngave %+v, %v", source, got, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add("name: x\nlink: &l {delay: 1s}\nlinks:\n  - <<: *l\n")
	f.Add("? name\n: !!str |\n  text\nscores: [1, 2]\n")
	f.Fuzz(func(t *testing.T, source string) {
		want, err := read(source)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "f:") {
				t.Errorf("no place in %v", err)
			}
			return
		}
		if got, err := read(string(Encode(&want).YAML())); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%+v came back as %+v, %v", want, got, err)
		}
	})
}
