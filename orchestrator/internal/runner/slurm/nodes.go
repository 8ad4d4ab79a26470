package slurm

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/runner"
)

var (
	nodeCores      = text.Pattern(`\bCPUTot=(\d+)`)
	nodePartitions = text.Pattern(`\bPartitions=(\S+)`)
	coresOption    = text.Pattern(`^(?:-c *|--cpus-per-task=)(\d+)$`)
)

// node describes where a sweep's runs on real sockets will go. The submitting
// host says nothing of that.
func node(ctx context.Context, s *runner.Sweep) (runner.Machine, error) {
	machine := runner.Machine{Remote: true}
	i := slices.IndexFunc(s.Runs, func(run experiment.Run) bool { return run.RealSockets() })
	if i < 0 {
		return machine, nil
	}
	nodes, err := call(ctx, "", "scontrol", "--oneliner", "show", "node")
	if err != nil {
		return machine, fmt.Errorf("cannot reach Slurm: %w", err)
	}
	machine.Cores = leastCores(nodes, s.Runs[i].Slurm)
	return machine, nil
}

// leastCores gives the CPUs that a task is sure of: those that it asks for, or
// else those of the smallest node that it may get. It is 1 if Slurm does not say.
func leastCores(nodes string, asked experiment.Slurm) int {
	for _, option := range slices.Backward(asked.Options) {
		if match := coresOption().FindStringSubmatch(option); match != nil {
			cores, _ := strconv.Atoi(match[1])
			return max(cores, 1)
		}
	}
	wanted := func(partition string) bool {
		return asked.Partition == "" || slices.Contains(strings.Split(asked.Partition, ","), partition)
	}
	var counts []int
	for line := range strings.Lines(nodes) {
		cores, partitions := nodeCores().FindStringSubmatch(line), nodePartitions().FindStringSubmatch(line)
		if cores != nil && partitions != nil && slices.ContainsFunc(strings.Split(partitions[1], ","), wanted) {
			n, _ := strconv.Atoi(cores[1])
			counts = append(counts, max(n, 1))
		}
	}
	if counts == nil {
		return 1
	}
	return slices.Min(counts)
}
