// Package report turns a results folder into report.html and its figures.
// docs/report.md describes them.
//
// It needs the folder and nothing else, not even the protocol's code. A study is
// the folders as read: its runs, grouped into variants. The finding and the tables
// come from the runs' summaries; each figure streams the files that it needs.
package report

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"html/template"
	"strings"

	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

//go:embed page.html
var pageTemplate string

// ErrEmpty says that no run got as far as measuring.
var ErrEmpty = errors.New("no run got as far as measuring, so there is nothing to report")

// An InputError is a fault in the folder or the baseline, not in writing.
type InputError struct{ error }

func (e InputError) Unwrap() error { return e.error }

// A Request asks for one report on some results folders.
type Request struct {
	From []results.Folder
	Into results.Folder
	// Baseline is the label of the variant to compare with. Empty is the first.
	Baseline string
}

// A Verdict is the worst fidelity of a report's runs, and all its warnings.
type Verdict struct {
	Fidelity string
	Warnings []string
}

// Write makes the report of one folder, in that folder.
func Write(ctx context.Context, folder results.Folder, baseline string) error {
	_, err := Request{[]results.Folder{folder}, folder, baseline}.Write(ctx)
	return err
}

// Write makes the report. A file that only some figures need may be missing or
// damaged: then the report is written and says so, and so does the error.
func (r Request) Write(ctx context.Context) (verdict Verdict, err error) {
	// gonum panics on what it cannot draw, which must not hide how a run ended.
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("drawing the report: %v", fault)
		}
	}()
	s, err := load(ctx, r.From, r.Baseline)
	if err != nil {
		return verdict, cmp.Or[error](ctx.Err(), InputError{err})
	}
	verdict.Fidelity, _ = worst(s.shown())
	verdict.Warnings = s.warnings()
	return verdict, s.write(ctx, r.Into)
}

func (s *study) write(ctx context.Context, folder results.Folder) error {
	p := s.page()
	files, err := render(ctx, p.Sections)
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return err
	}
	var html bytes.Buffer
	if err := template.Must(template.New("").Parse(pageTemplate)).Execute(&html, p); err != nil {
		return err
	}
	figures := folder.Sub(results.FiguresDir)
	err = figures.Make()
	for name, data := range files {
		if err == nil {
			err = figures.WriteFile(name, data)
		}
	}
	if err == nil {
		err = folder.WriteFile(results.ReportFile, html.Bytes())
	}
	if err == nil && len(s.faults) > 0 {
		return InputError{fmt.Errorf("%s is written, but lacks what these files should hold:\n  %s",
			folder.Path(results.ReportFile), strings.Join(results.AtMost(s.faults, 10), "\n  "))}
	}
	return err
}

// render draws each figure under a name of its own, and gives their files.
func render(ctx context.Context, sections []section) (map[string][]byte, error) {
	files := map[string][]byte{}
	for _, section := range sections {
		for _, f := range append(section.Figures, section.More...) {
			if f.drawing == nil {
				continue
			}
			stem := fileName(f.Name)
			f.Name = stem
			for n := 2; files[f.Name+".svg"] != nil; n++ {
				f.Name = fmt.Sprint(stem, "-", n)
			}
			svg := f.drawing.SVG()
			pdf, err := f.drawing.PDF()
			if err = cmp.Or(ctx.Err(), err); err != nil {
				return nil, err
			}
			f.SVG, files[f.Name+".svg"], files[f.Name+".pdf"] = template.HTML(svg), []byte(svg), pdf
		}
	}
	return files, nil
}

// fileName is safe in a path, a link and LaTeX's \includegraphics.
func fileName(name string) string {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') })
	return fmt.Sprintf("%.100s", strings.Join(words, "-"))
}
