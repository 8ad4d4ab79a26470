package topologies

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/peerbed/peerbed/topologies/internal/write"
)

var errPlane = errors.New("a plane has no routers or links, only peers' points; choose another model")

// Write saves the topology as "brite", "graphml", "gml" (Shadow's), "dot" or
// "csv" (a matrix). Gaps are written as they were filled.
func (t *Topology) Write(w io.Writer, format string) error {
	save, ok := map[string]write.Format{
		"brite": write.BRITE, "graphml": write.GraphML, "gml": write.GML, "dot": write.DOT, "csv": write.Matrix,
	}[format]
	if !ok {
		return fmt.Errorf("there is no format %q to write", format)
	}
	if t.graph == nil {
		return errPlane
	}
	buffered := bufio.NewWriter(w)
	if err := save(buffered, t.graph); err != nil {
		return err
	}
	return buffered.Flush()
}
