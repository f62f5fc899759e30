<?xml version="1.0" encoding="UTF-8"?>
<!-- For simulations. With its exchange of type descriptions on, Fast DDS 3 now and then never discovers a publisher
     when many nodes start at once. Our nodes know their types anyway. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="simulation" is_default_profile="true">
    <rtps>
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
