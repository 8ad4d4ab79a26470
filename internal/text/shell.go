package text

import "strings"

var plainWord = Pattern(`^[\w./+,:@%-]+$`)

// ShellWord gives a text as one word of a shell's command, in quotes if it needs them.
func ShellWord(s string) string {
	if plainWord().MatchString(s) {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
