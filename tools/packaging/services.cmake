# The systemd units of the programs that stay running. Each gets only what its job needs.

# vtb_service(NAME OPERANDS SETTING...) installs vtb-NAME@.service, if that program is built.
function(vtb_service name operands)
  list(JOIN ARGN "\n" own)
  file(READ program.service.in text)
  foreach(variable name operands own)
    string(REPLACE "@${variable}@" "${${variable}}" text "${text}")
  endforeach()
  if(TARGET vtb-${name})
    file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/vtb-${name}@.service "${text}")
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/vtb-${name}@.service DESTINATION lib/systemd/system)
  endif()
endfunction()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS program.service.in)

set(reader DynamicUser=yes SupplementaryGroups=vtb-read)
set(writer DynamicUser=yes SupplementaryGroups=vtb)
set(offline IPAddressDeny=any RestrictAddressFamilies=AF_UNIX)
set(online "RestrictAddressFamilies=AF_UNIX AF_INET AF_INET6 AF_NETLINK")
set(no_devices PrivateDevices=yes ProtectClock=yes)
set(no_new_code MemoryDenyWriteExecute=yes)

vtb_service(historian "%i.db " User=vtb-history Group=vtb-read StateDirectory=vtb-history StateDirectoryMode=0750
  WorkingDirectory=/var/lib/vtb-history ${offline} ${no_devices} ${no_new_code})
vtb_service(web "" ${reader} ${online} ${no_devices} ${no_new_code})
# It has a user of its own, who can be given a password file.
vtb_service(mqtt "" User=vtb-mqtt SupplementaryGroups=vtb ${online} ${no_devices} ${no_new_code})
vtb_service(modbus-server "" ${writer} ${online} ${no_devices} ${no_new_code}
  "# For port 502, add CAP_NET_BIND_SERVICE to AmbientCapabilities and to CapabilityBoundingSet.")
vtb_service(modbus-io "" ${writer} SupplementaryGroups=dialout ${online} ${no_new_code}
  "# An adapter may be plugged in later, so only the group limits which devices it opens.")
vtb_service(gpio-io "" ${writer} SupplementaryGroups=gpio ${offline} ${no_new_code} DevicePolicy=closed
  "DeviceAllow=char-gpiochip rw")
# A model may compile code as it runs.
vtb_service(fmu "" ${writer} ${offline} ${no_devices})
