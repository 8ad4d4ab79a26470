package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/dataset"
)

func inspectCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "inspect FILE",
		Short: "Show how a trace or an item table will be read",
		Long: `Show how a trace or an item table will be read: its format, columns, first rows,
counts, sizes and time span. The flags are the keys of workload.trace, or with
--items those of workload.items.`,
		Example: `  peerbed inspect access.log.gz
  peerbed inspect log.tsv --column Query --time-column QueryTime
  peerbed inspect films.xlsx --items --columns title`,
		Args: cobra.ExactArgs(1),
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	var keys []string
	for _, key := range settings.Keys(&experiment.Trace{}, "") {
		if key.Help != "" {
			flags.String(flagOf(key.Name), "", key.Help)
			keys = append(keys, key.Name)
		}
	}
	asItems := flags.Bool("items", false, "read the file as an item table")
	columns := flags.StringSlice("columns", nil, "the item table's columns; implies --items")
	asJSON := flags.Bool("json", false, "print JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var info dataset.Info
		var err error
		if *asItems || len(*columns) > 0 {
			items := experiment.Items{File: args[0], Columns: *columns}
			if err = bindFlags(cmd, keys, &items); err == nil {
				info, err = dataset.InspectItems(items)
			}
		} else {
			trace := experiment.Trace{File: args[0]}
			if err = bindFlags(cmd, keys, &trace); err == nil {
				info, err = dataset.InspectTrace(cmd.Context(), trace)
			}
		}
		if cmd.Context().Err() != nil {
			return cmd.Context().Err()
		}
		if *asJSON && err == nil {
			encoder := json.NewEncoder(cmd.OutOrStdout())
			encoder.SetIndent("", "  ")
			return encoder.Encode(info)
		}
		if !*asJSON && info.Format != "" {
			printInfo(cmd.OutOrStdout(), info)
		}
		if err != nil {
			// Here the user has flags in place of the experiment's keys.
			err = errors.New(keyInMessage().ReplaceAllStringFunc(err.Error(), func(key string) string {
				return key + " (here --" + flagOf(key[strings.LastIndex(key, ".")+1:]) + ")"
			}))
		}
		return badInput(err)
	}
	return cmd
}

var keyInMessage = text.Pattern(`workload\.(trace|items)\.\w+`)

func flagOf(key string) string { return strings.ReplaceAll(key, "_", "-") }

// bindFlags sets the keys whose flags were given, checking them as in an experiment.
func bindFlags(cmd *cobra.Command, keys []string, into any) error {
	known := settings.Keys(into, "")
	for _, key := range keys {
		flag := cmd.Flags().Lookup(flagOf(key))
		if !flag.Changed {
			continue
		}
		if !slices.ContainsFunc(known, func(k settings.Key) bool { return k.Name == key }) {
			return fmt.Errorf("--%s is for a trace; an item table takes --columns, --sheet and --encoding", flag.Name)
		}
		scalar := func(s string) *settings.Node {
			return &settings.Node{Kind: settings.Scalar, Text: s, Place: "--" + flag.Name}
		}
		if err := settings.Bind(settings.Nest(scalar(key), scalar(flag.Value.String())), into, ""); err != nil {
			return err
		}
	}
	return nil
}

func printInfo(w io.Writer, info dataset.Info) {
	field := func(name, format string, args ...any) {
		fmt.Fprintf(w, "%-12s%s\n", name, fmt.Sprintf(format, args...))
	}
	format := info.Format
	if info.Sheet != "" {
		format = "sheet " + text.Quote(info.Sheet) + " of a workbook"
	}
	if info.Packing != "" {
		format += ", packed with " + info.Packing
	}
	field("format", "%s", format)
	field("columns", "%s", text.List(info.Columns))
	printFirstRows(w, info)
	about := ""
	if k := info.Keys; k != nil {
		if k.Estimated {
			about = "about "
		}
		field("queries", "%d", k.Queries)
		field("keys", "%s%d distinct, in column %s; %.1f%% of the queries repeat a key", about, k.Distinct, text.Quote(k.Column), 100-100*float64(k.Distinct)/float64(k.Queries))
		field("first keys", "%s", text.List(info.FirstKeys))
	}
	if t := info.Times; t != nil {
		span := text.FormatNumber(math.Round(t.Seconds/86_400)) + " days"
		if t.Seconds < 10*86_400 {
			span = text.FormatDuration(time.Duration(math.Round(t.Seconds*1e6)) * time.Microsecond)
		}
		field("time span", "%s, from %s to %s, %s", span, t.First, t.Last, inColumn(t.Use, "time_column"))
	}
	if u := info.Users; u != nil {
		field("users", "%s%d, %s", about, u.Distinct, inColumn(u.Use, "user_column"))
	}
	if s := info.Sizes; s != nil {
		field("sizes", "%d to %d bytes, %.0f in all, %s", s.Min, s.Max, s.Total, inColumn(s.Use, "size_column"))
	}
	if info.Texts != nil {
		field("as text", "%s", describeItems(info.Texts))
		if len(info.FirstKeys) > 0 {
			field("first texts", "%s", text.List(info.FirstKeys))
		}
		field("as numbers", "%s", describeItems(info.Numbers))
	}
	if len(info.Notes) > 0 {
		fmt.Fprintf(w, "\n%s\n", strings.Join(info.Notes, "\n"))
	}
}

func inColumn(use dataset.Use, key string) string {
	if use.Set {
		return "in column " + text.Quote(use.Column)
	}
	return "if " + key + " is set to " + text.Quote(use.Column)
}

func describeItems(items *dataset.ItemInfo) string {
	if items.Error != "" {
		return "refused: " + items.Error
	}
	return fmt.Sprintf("%s, from %s: %s", text.Count(items.Items, "item"), text.Count(len(items.Columns), "column"), text.List(items.Columns))
}

func printFirstRows(w io.Writer, info dataset.Info) {
	const mostColumns, mostLetters = 12, 40
	fmt.Fprintln(w)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range slices.Concat([][]string{info.Columns}, info.FirstRows) {
		for _, cell := range row[:min(len(row), mostColumns)] {
			if letters := []rune(cell); len(letters) > mostLetters {
				cell = string(letters[:mostLetters-3]) + "..."
			}
			// A log holds strangers' text, which must not steer the terminal.
			if strings.ContainsFunc(cell, func(r rune) bool { return !strconv.IsGraphic(r) }) {
				cell = strconv.Quote(cell)
			}
			fmt.Fprint(table, "\t", cell)
		}
		fmt.Fprintln(table)
	}
	table.Flush()
	fmt.Fprintln(w)
}
