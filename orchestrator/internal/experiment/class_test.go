package experiment

import (
	"reflect"
	"slices"
	"testing"
)

func TestDealGivesSharesOfWhatIsLeft(t *testing.T) {
	e := Experiment{Peers: 14, Classes: []Class{{Share: 0.7}, {Peers: []int{0, 13}}, {Count: 2}, {Share: 0.3}}}
	var dealt [][]int
	for e.Seed = range 5 {
		classOf, sizes := e.Deal(), make([]int, 5)
		for _, class := range classOf {
			sizes[class]++
		}
		if !slices.Equal(sizes, []int{0, 7, 2, 2, 3}) || classOf[0] != 2 || classOf[13] != 2 {
			t.Errorf("seed %d dealt %v", e.Seed, classOf)
		}
		dealt = append(dealt, classOf)
	}
	if slices.Equal(dealt[0], dealt[1]) {
		t.Errorf("two seeds dealt the same: %v", dealt[0])
	}
}

func TestRolesStartInTheOrderOfTheList(t *testing.T) {
	role := func(command string, service bool) Class {
		return Class{Role: Role{Program: Program{Command: []string{command}}, Service: service}}
	}
	e := Experiment{
		Protocol: Protocol{Command: &Command{Program: Program{Command: []string{"leech"}}}},
		Classes:  []Class{role("leech", true), role("seed", false), role("leech", false), role("late", false), role("leech", false), role("none", false)},
	}
	if got, want := e.Roles([]int{0, 5, 4, 3, 2, 1}), [][]int{{1}, {2}, {3, 5, 0}, {4}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
