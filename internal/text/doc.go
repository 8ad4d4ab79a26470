// Package text is the one layer between users' files and Peerbed's readers.
//
// [Open] and [ReadFile] turn whatever a tool or a spreadsheet saved into UTF-8
// with bare line feeds, unpacking it if need be.
// [Lines] numbers the lines of that, and [Table] splits them into cells. The
// Parse functions read values in their usual spellings, and refuse one that
// could mean two things. [Cell] guards text on its way back out into a CSV.
package text
