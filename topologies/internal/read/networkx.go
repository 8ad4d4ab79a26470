package read

import (
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
)

var (
	// networkXStamp is the second line of NetworkX's adjacency lists.
	networkXStamp = text.Pattern(`(?m)^# GMT \w{3} \w{3} `)
	// multilineStart is a node and its degree, and then a neighbour with attributes.
	multilineStart = text.Pattern(`^([^\n{]+[ \t]\d+\s*\n)+[^\n{]+\{('.*)?\}`)
	// numPyScalar is how NumPy 2 spells a number within a dictionary.
	numPyScalar = text.Pattern(`^(?:np|numpy)\.\w+\((.*)\)$`)
)

func looksLikeAdjacencyList(comments, head string) bool {
	return networkXStamp().MatchString(comments) || multilineStart().MatchString(head)
}

// splitPython parts Python's text at the separators that are outside brackets and,
// if quoted is set, outside strings. It trims the parts, and drops empty ones.
func splitPython(s, separators string, quoted bool) (parts []string) {
	start, depth, quote := 0, 0, byte(0)
	add := func(end int) {
		if part := strings.TrimSpace(s[start:end]); part != "" {
			parts = append(parts, part)
		}
		start = end + 1
	}
	for i := 0; i < len(s); i++ {
		switch c := s[i]; {
		case quote != 0 && c == '\\':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case quoted && (c == '\'' || c == '"'):
			quote = c
		case c == '(' || c == '[' || c == '{':
			depth++
		case c == ')' || c == ']' || c == '}':
			depth--
		case depth == 0 && strings.IndexByte(separators, c) >= 0:
			add(i)
		}
	}
	add(len(s))
	return parts
}

// cutDictionary parts a line into the names before a Python dictionary, if it has
// one, and the attributes in that.
func (r *reader) cutDictionary(line string) (names string, a attributes, err error) {
	names, inside, found := strings.Cut(line, "{")
	inside, closed := strings.CutSuffix(inside, "}")
	if found && !closed {
		return "", nil, r.errorf("the line does not end with the } that closes its attributes%s", r.cutShort())
	}
	a = attributes{}
	for _, item := range splitPython(inside, ",", true) {
		entry := splitPython(item, ":", true)
		if len(entry) < 2 {
			return "", nil, r.errorf(`expected attributes such as {'delay': 10}, not %s`, text.Quote(item))
		}
		value := entry[1]
		if wrapped := numPyScalar().FindStringSubmatch(value); wrapped != nil {
			value = wrapped[1]
		}
		a.set(strings.Trim(entry[0], `'"`), strings.Trim(value, `'"`))
	}
	return strings.TrimSpace(names), a, nil
}

// splitNames parts node names at the delimiter that NetworkX was given, or at
// spaces. A tuple such as "(0, 1)" is one name.
func splitNames(names, delimiter string) []string {
	if delimiter == "" {
		delimiter = " \t"
	}
	return splitPython(names, delimiter, false)
}

// networkXEdges reads write_edgelist's "a b {'delay': 10}".
func (r *reader) networkXEdges() error {
	d := r.document("NetworkX edge list")
	for line := range r.lines() {
		names, a, err := r.cutDictionary(line)
		if err != nil {
			return err
		}
		// The delimiter is what stands before the dictionary.
		delimiter := ""
		if at := strings.IndexByte(line, '{'); at > 0 && strings.IndexByte("\t,;|", line[at-1]) >= 0 {
			delimiter = line[at-1 : at]
		}
		ends := splitNames(names, delimiter)
		if len(ends) == 3 && !strings.Contains(line, "{") && numeric(ends[2]) {
			ends, a["weight"] = ends[:2], ends[2]
		}
		if len(ends) != 2 {
			return r.errorf(`%s is not two names; if a name holds a space, write the file with delimiter="\t" or as GraphML`, text.Quote(names))
		}
		if err := d.undeclaredEdge(ends[0], ends[1], a); err != nil {
			return err
		}
	}
	return d.finishUndirected()
}

// adjacencyList reads write_adjlist's "node neighbour neighbour ...".
func (r *reader) adjacencyList() error {
	d := r.document("adjacency list")
	delimiter := ""
	for line := range r.lines() {
		if strings.HasSuffix(line, "}") {
			return d.multilineAdjacencyList()
		}
		if at := strings.IndexAny(line, ",;"); at >= 0 && !strings.ContainsAny(line, "( \t") {
			delimiter = line[at : at+1]
		}
	}
	listed := map[string]bool{}
	for line := range r.lines() {
		names := splitNames(line, delimiter)
		if len(names) == 0 {
			continue
		}
		listed[names[0]] = true
		if err := r.mention(names[0]); err != nil {
			return err
		}
		for _, neighbour := range names[1:] {
			if err := d.undeclaredEdge(names[0], neighbour, attributes{}); err != nil {
				return err
			}
		}
	}
	for _, n := range r.g.Nodes {
		if !listed[n.ID] && r.Format == "" {
			r.g.Note("warning: %s has no row of its own, though NetworkX writes one for each node; a name with a space is read as two nodes", text.Quote(n.ID))
			break
		}
	}
	d.joinOpposites()
	return d.finishUndirected()
}

// multilineAdjacencyList reads write_multiline_adjlist's "node degree", with a line
// of "neighbour {attributes}" for each neighbour.
func (d *document) multilineAdjacencyList() error {
	from, left := "", 0
	for line := range d.lines() {
		if left > 0 {
			to, a, err := d.cutDictionary(line)
			if err == nil {
				err = d.undeclaredEdge(from, strings.TrimRight(to, ",;"), a)
			}
			if err != nil {
				return err
			}
			left--
			continue
		}
		at := strings.LastIndexAny(line, " \t,;")
		if at < 0 || strings.HasSuffix(line, "}") {
			return d.errorf("expected a node and its number of neighbours, not %s", text.Quote(line))
		}
		var err error
		if left, err = d.count(line[at+1:], "neighbours", len(d.data)); err != nil {
			return err
		}
		from = strings.TrimSpace(line[:at])
		if err := d.mention(from); err != nil {
			return err
		}
	}
	if left > 0 {
		return d.errorf("the file ends before the last %s of %s; is it cut short?", text.Count(left, "neighbour"), text.Quote(from))
	}
	d.joinOpposites()
	return d.finishUndirected()
}

// undeclaredEdge adds an edge in a format that has no list of nodes.
func (d *document) undeclaredEdge(from, to string, a attributes) error {
	if err := d.edge(from, to, a); err != nil {
		return err
	}
	return d.mention(from, to)
}

// finishUndirected is for formats that do not say whether edges have a direction.
func (d *document) finishUndirected() error {
	if err := d.finish(time.Millisecond); err != nil {
		return err
	}
	d.listedPairs().direct(d.g.Links)
	return nil
}
