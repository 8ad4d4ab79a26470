package results

import (
	"fmt"
	"maps"
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestManualFollowsTheSchema(t *testing.T) {
	data, err := os.ReadFile("../../../docs/results.md")
	if err != nil {
		t.Fatal(err)
	}
	page := string(data)
	for _, c := range Schema {
		unit := strings.ReplaceAll(c.Unit, "%", "share")
		if row := fmt.Sprintf("| `%s` | %s | %s |\n", c.Name, unit, c.Meaning); !strings.Contains(page, row) {
			t.Errorf("docs/results.md lacks the row\n%s", row)
		}
	}
	for _, match := range regexp.MustCompile("(?m)^\\| `(\\w+)` \\|[^|\n]*\\|[^|\n]*\\|$").FindAllStringSubmatch(page, -1) {
		if _, ok := Schema[match[1]]; !ok {
			t.Errorf("docs/results.md has a column %s, and the schema has not", match[1])
		}
	}
	headers := maps.Clone(Headers)
	delete(headers, SummaryFile) // its columns are the rows of a table
	for file, columns := range headers {
		want := "`" + strings.Join(columns, "`, `") + "`"
		if !regexp.MustCompile("(?m)^\\| `" + file + "` \\|.*" + want).MatchString(page) {
			t.Errorf("docs/results.md should give %s the columns %s", file, want)
		}
	}
}
