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
	"encoding/csv"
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

// An InputError is a fault in the folder or the shape, not in writing.
type InputError struct{ error }

func (e InputError) Unwrap() error { return e.error }

// A Request asks for one report on some results folders.
type Request struct {
	From []results.Folder
	Into results.Folder
	Shape
}

// A Verdict is the worst fidelity of a report's runs, and all its warnings.
type Verdict struct {
	Fidelity string
	Warnings []string
	// Savings is the finding in an operator's units, as text, if the runs have one.
	Savings string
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
	s, err := load(ctx, r.From, r.Shape)
	if err != nil {
		return verdict, cmp.Or[error](ctx.Err(), InputError{err})
	}
	s.readAccounts(func(r *run) results.Folder { return r.Folder })
	verdict.Savings = s.savingsText()
	verdict.Fidelity, _ = worst(s.shown())
	verdict.Warnings = s.warnings()
	return verdict, s.write(ctx, r.Into)
}

func (s *study) write(ctx context.Context, folder results.Folder) error {
	p := s.page()
	all := nameFigures(p.Sections)
	if err := s.shapeAxes(all); err != nil {
		return InputError{err}
	}
	first, err := s.firstFigures(all)
	if err != nil {
		return InputError{err}
	} else if p.Finding != nil {
		p.First = first
	}
	p.Sections = prune(p.Sections, p.First)
	files, err := render(ctx, all)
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

// render draws the figures, and gives their files.
func render(ctx context.Context, figures []*figure) (map[string][]byte, error) {
	files := map[string][]byte{}
	for _, f := range figures {
		if f.drawing == nil {
			continue
		}
		var numbers bytes.Buffer
		_ = csv.NewWriter(&numbers).WriteAll(f.drawing.Numbers()) // into memory
		svg := f.drawing.SVG()
		pdf, err := f.drawing.PDF()
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return nil, err
		}
		f.SVG, files[f.Name+".svg"], files[f.Name+".pdf"], files[f.Name+".csv"] = template.HTML(svg), []byte(svg), pdf, numbers.Bytes()
	}
	return files, nil
}
