// Package slurm runs a sweep on a Slurm cluster, one run to each task of a job
// array, or one group of runs that measure together.
// docs/clusters.md is the user's guide.
//
// A task is this program, started on a node with [TaskCommand]. It writes its
// run into the results folder, which the nodes share with the submitting host.
// So the folder alone says whether a run is complete; Slurm is asked only
// whether a task may still write, and why it ended. That takes sbatch, squeue,
// scancel and scontrol, and no accounting.
//
// Each array gets a name of its own, which goes into the folder's [jobList]
// before sbatch is called. It is found again by that name, also if sbatch's
// answer was lost, and is never mistaken for a later job with the same id.
package slurm
