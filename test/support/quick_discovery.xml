<?xml version="1.0" encoding="UTF-8"?>
<!-- For the peer of a test or a benchmark. A new process that misses Fast DDS's first answer
     otherwise waits 3 s for the next announcement. -->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <participant profile_name="quick_discovery" is_default_profile="true">
      <rtps>
        <builtin>
          <discovery_config>
            <leaseAnnouncement>
              <sec>0</sec>
              <nanosec>100000000</nanosec>
            </leaseAnnouncement>
          </discovery_config>
        </builtin>
        <!-- Fast DDS 3 asks a new node for the types it does not know. If that node ends before it
             answers, the endpoints of those types go unseen on later nodes too. -->
        <propertiesPolicy>
          <properties>
            <property>
              <name>fastdds.type_propagation</name>
              <value>disabled</value>
            </property>
          </properties>
        </propertiesPolicy>
      </rtps>
    </participant>
  </profiles>
</dds>
