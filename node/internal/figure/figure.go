// Package figure describes the kind of plot that every family has.
package figure

import "github.com/peerbed/peerbed/node"

// OverTime plots a column of timeline.csv, on an axis with that label.
func OverTime(name, title, column, label string) node.Figure {
	return node.Figure{Name: name, Title: title, Table: "timeline", X: "time_s", Y: column, XLabel: "Time (s)", YLabel: label}
}
