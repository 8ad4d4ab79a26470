# The lab VM, in which Peerbed runs on netem. See docs/vm.md.
#
#   vagrant up
#   vagrant ssh -c 'sudo peerbed run'

memory = Integer(ENV.fetch("PEERBED_VM_MEMORY", 8192)) # MB
cpus = Integer(ENV.fetch("PEERBED_VM_CPUS", 4))

Vagrant.configure("2") do |config|
  config.vm.hostname = "peerbed"
  # Debian 13. This box has the guest additions that VirtualBox's shared folder needs.
  config.vm.box = ENV.fetch("PEERBED_VM_BOX", "bento/debian-13")
  # Results reach the host through this folder, so it must not be a one-way copy.
  config.vm.synced_folder ".", "/vagrant"

  config.vm.provider "virtualbox" do |vm|
    vm.memory = memory
    vm.cpus = cpus
  end

  config.vm.provider "libvirt" do |vm, override|
    override.vm.box = ENV.fetch("PEERBED_VM_BOX", "cloud-image/debian-13")
    override.vm.synced_folder ".", "/vagrant", type: "virtiofs"
    vm.memorybacking :access, mode: "shared" # for virtiofs
    vm.memory = memory
    vm.cpus = cpus
  end

  config.vm.provision "shell", path: "scripts/provision", args: ["/vagrant"]
end
