package experiment

import (
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/peerbed/peerbed/node"
)

// CheckFamilies gives the first rule of [node.Family] that a program's families break.
func CheckFamilies(families []node.Family) error {
	owners := map[string]string{commandName: commandName}
	for _, f := range families {
		for _, variant := range f.Variants {
			if owner, taken := owners[variant]; taken {
				return fmt.Errorf("family %s: Family.Variants: the name %q is taken by family %s; each variant needs a name of its own", f.Name, variant, owner)
			}
			owners[variant] = f.Name
		}
		if err := checkFamily(f); err != nil {
			return fmt.Errorf("family %s: %w", f.Name, err)
		}
	}
	return checkPolicies(families)
}

func checkFamily(f node.Family) error {
	switch {
	case len(f.Variants) == 0 && len(f.Policies) > 0:
	case len(f.Variants) == 0 || slices.Contains(f.Variants, ""):
		return errors.New("Family.Variants: there must be at least one, and each needs a name")
	case f.New == nil:
		return errors.New("Family.New is nil; it must return a variant with its default parameters")
	}
	for _, variant := range f.Variants {
		if v := reflect.ValueOf(f.New(variant)); v.Kind() != reflect.Pointer || v.Elem().Kind() != reflect.Struct {
			return fmt.Errorf("Family.New(%q) gives %T; it must give a pointer to a struct of parameters", variant, f.New(variant))
		}
	}
	for i, metric := range f.Metrics {
		if metric.Name == "" || slices.ContainsFunc(f.Metrics[:i], func(m node.Metric) bool { return m.Name == metric.Name }) {
			return fmt.Errorf("Family.Metrics: the name %q is empty or used twice; each metric is a column of its own", metric.Name)
		}
	}
	for _, figure := range f.Figures {
		if filepath.Base(figure.Name) != figure.Name {
			return fmt.Errorf("Family.Figures: the name %q is empty or a path; it must be the stem of a file's name", figure.Name)
		}
	}
	return nil
}
