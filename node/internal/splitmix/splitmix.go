// Package splitmix scrambles numbers with SplitMix64 (Steele, Lea and Flood,
// 2014), the same way on every machine. No two numbers give the same result.
package splitmix

// At is the i-th number of the sequence from a seed. The 0th scrambles the seed itself.
func At(seed uint64, i int) uint64 {
	x := seed + uint64(i)*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
