// Actors on hosts of their own pass messages to a few fixed neighbours, as the peers of an
// overlay do. Prints the messages a second of the simulation alone.
//
//   simgrid_actors ACTORS ROUNDS
#include <simgrid/s4u.hpp>

#include <chrono>
#include <cstdio>
#include <random>
#include <string>
#include <vector>

namespace s4u = simgrid::s4u;

int main(int argc, char** argv) {
  s4u::Engine engine(&argc, argv);
  s4u::Engine::set_config("network/model:Constant");
  s4u::Engine::set_config("contexts/stack-size:64");
  const int actors = std::stoi(argv[1]), rounds = std::stoi(argv[2]), degree = 3;

  s4u::NetZone* zone = s4u::create_empty_zone("world");
  std::vector<s4u::Host*> hosts;
  std::vector<s4u::Mailbox*> boxes;
  for (int i = 0; i < actors; i++) {
    hosts.push_back(zone->create_host("host" + std::to_string(i), 1e9));
    boxes.push_back(s4u::Mailbox::by_name("box" + std::to_string(i)));
  }
  zone->seal();

  // In each round all actors send over the same offset, so each gets exactly one message.
  std::mt19937 random(1);
  std::vector<int> offsets;
  for (int i = 0; i < degree; i++) offsets.push_back(1 + static_cast<int>(random() % (actors - 1)));
  long received = 0;
  int payload = 0;
  for (int i = 0; i < actors; i++) {
    s4u::Actor::create("actor", hosts[i], [&, i] {
      for (int round = 0; round < rounds; round++) {
        const s4u::CommPtr sending = boxes[(i + offsets[round % degree]) % actors]->put_async(&payload, 100);
        boxes[i]->get<int>();
        sending->wait();
        received++;
      }
    });
  }

  const auto began = std::chrono::steady_clock::now();
  engine.run();
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;
  std::printf("%.0f\n", static_cast<double>(received) / took.count());
  return received == static_cast<long>(actors) * rounds ? 0 : 1;
}
