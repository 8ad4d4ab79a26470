package read

import (
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

// headSize is how much of a file, below its opening comments, decides its format.
const headSize = 32 << 10

// A format is a kind of file, by its name in topology.format.
type format struct {
	name string
	// claims says whether a file looks like this format.
	claims func(comments, head string) bool
	parse  func(*reader) error
}

// formats are tried in order. What none of them claims is a table.
var formats = []format{
	{"gexf", marked(`^\s*<(?s:.*)<gexf\b`), (*reader).graphML},
	{"graphml", marked(`^\s*<`), (*reader).graphML},
	{"mini-ndn", marked(`(?im)^\s*\[(nodes|hosts|routers|switches|stations|links)\]\s*$`), (*reader).miniNDN},
	{"json", marked(`^(\s*(#|//).*\n)*\s*[{\[]`), (*reader).json},
	{"brite-conf", marked(`(?im)^\s*(BriteConfig|BeginModel)\b`), (*reader).briteConf},
	{"brite", marked(`(?im)^\s*"?(Topology|Nodes):\s*\(`), (*reader).brite},
	{"dot", marked(`(?im)^\s*(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{`), (*reader).dot},
	{"gml", marked(`(?im)^[^#\n]*\bgraph\s*\[`), (*reader).gml},
	{"pajek", marked(`(?im)^\s*\*vertices\b`), (*reader).pajek},
	{"graph6", marked(`^>>(graph|sparse)6<<`), (*reader).graph6},
	{"ndnsim", marked(`(?i)^router\s*\n|(?ms:^\s*router\s*$.*^\s*link\s*$)`), (*reader).ndnSIM},
	{"adjlist", looksLikeAdjacencyList, (*reader).adjacencyList},
	{"edgelist", marked(`(?m)^[^#\n{]+[ \t,;|]\{('.*)?\}[ \t]*$|\A\(.*\) \(`), (*reader).networkXEdges},
	{"as-rel", looksLikeRelationships, (*reader).relationships},
	{"king", marked(`(?im)^\s*(topology\s+E2E|node\s+\d+\s*\n\s*\d+,\d+\s)`), (*reader).king},
	{"inet", marked(`^\d+[ \t]+\d+\s*\n\s*(R[ \t]*)?\d+([ \t]+[\d.]+){2}\s`), (*reader).inet},
	{"pings", marked(`(?m)^\s*[\d.]+(/[\d.]+){3}( ms)?:`), (*reader).loneSource},
}

// marked claims the files whose head matches an expression.
func marked(expr string) func(_, head string) bool {
	pattern := text.Pattern(expr)
	return func(_, head string) bool { return pattern().MatchString(head) }
}

// parser gives the parser that the options or the content ask for.
func (r *reader) parser() func(*reader) error {
	rest := strings.TrimLeft(r.data, " \t\n")
	for strings.HasPrefix(rest, "#") {
		_, rest, _ = strings.Cut(rest, "\n")
		rest = strings.TrimLeft(rest, " \t\n")
	}
	comments, head := r.data[:len(r.data)-len(rest)], rest[:min(len(rest), headSize)]
	for _, f := range formats {
		// "edges" and "pairs" say what pairs mean, in whatever syntax they come.
		meaning := r.Format == "edges" && f.name == "edgelist" || (r.Format == "edges" || r.Format == "pairs") && f.name == "json"
		if r.Format == f.name || (r.Format == "" || meaning) && f.claims(comments, head) {
			return f.parse
		}
	}
	return (*reader).table
}
